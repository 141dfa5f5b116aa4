package dev.bookend.test.shop;

import org.springframework.boot.autoconfigure.SpringBootApplication;

/** An application as users write one, with component scanning, for their kinds of test to find. */
@SpringBootApplication
public class ShopApplication {}
