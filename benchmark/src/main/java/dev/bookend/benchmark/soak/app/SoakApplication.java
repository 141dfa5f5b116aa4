package dev.bookend.benchmark.soak.app;

import dev.bookend.benchmark.probe.Probe;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.context.annotation.Import;

/** Uses all five features, and notes for each request what Bookend did with it. */
@SpringBootApplication(proxyBeanMethods = false)
@Import(Probe.class)
public class SoakApplication {

    public static void main(String[] args) {
        SpringApplication.run(SoakApplication.class, args);
    }
}
