package dev.bookend.benchmark.inbox;

import dev.bookend.benchmark.probe.OwnSchema;
import dev.bookend.benchmark.probe.Probe;
import java.sql.SQLException;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.context.annotation.Import;

/** JDBC on PostgreSQL, with an inbox that has {@code benchmark.rows} rows. */
@SpringBootApplication(proxyBeanMethods = false)
@Import(Probe.class)
public class InboxApplication {

    public static void main(String[] args) throws SQLException {
        OwnSchema.create();
        SpringApplication.run(InboxApplication.class, args);
    }
}
