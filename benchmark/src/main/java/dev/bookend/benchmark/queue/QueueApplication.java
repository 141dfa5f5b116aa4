package dev.bookend.benchmark.queue;

import dev.bookend.benchmark.probe.OwnSchema;
import dev.bookend.benchmark.probe.Probe;
import java.sql.SQLException;
import java.util.concurrent.Semaphore;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Import;

/** JDBC on PostgreSQL. A profile adds durable tasks, or db-scheduler alone. */
@SpringBootApplication(proxyBeanMethods = false)
@Import(Probe.class)
public class QueueApplication {

    public static void main(String[] args) throws SQLException {
        OwnSchema.create();
        SpringApplication.run(QueueApplication.class, args);
    }

    /** Gets a permit for each task that has run. */
    @Bean
    Semaphore ran() {
        return new Semaphore(0);
    }
}
