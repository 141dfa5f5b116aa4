package dev.bookend.benchmark.entities;

import dev.bookend.benchmark.probe.Probe;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.context.annotation.Import;

/** JPA on H2 in memory, so that nothing hides the cost of a flush. */
@SpringBootApplication(proxyBeanMethods = false)
@Import(Probe.class)
public class EntitiesApplication {

    public static void main(String[] args) {
        SpringApplication.run(EntitiesApplication.class, args);
    }
}
