package dev.bookend.demo;

import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.boot.security.autoconfigure.UserDetailsServiceAutoConfiguration;

/** Starts the box office. It has no accounts, so Spring Security needs no generated user. */
@SpringBootApplication(exclude = UserDetailsServiceAutoConfiguration.class)
public class BoxOfficeApplication {

    public static void main(String[] args) {
        SpringApplication.run(BoxOfficeApplication.class, args);
    }
}
