package dev.bookend.benchmark.checkout;

import dev.bookend.benchmark.probe.OwnSchema;
import dev.bookend.benchmark.probe.Probe;
import java.sql.SQLException;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.context.annotation.Import;

/** JPA on PostgreSQL, whose commits wait for the disk. */
@SpringBootApplication(proxyBeanMethods = false)
@Import(Probe.class)
public class CheckoutApplication {

    public static void main(String[] args) throws SQLException {
        OwnSchema.create();
        SpringApplication.run(CheckoutApplication.class, args);
    }
}
