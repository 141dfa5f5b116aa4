package dev.bookend.sql;

import dev.bookend.internal.BadValueException;
import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.boot.context.properties.bind.DefaultValue;

/**
 * The properties of the watch on each request's SQL.
 *
 * @param enabled Whether to count and time each request's statements, and its wait for a connection.
 * @param repeatThreshold How often one SELECT has to run in a request to be reported as an N+1, or 0 for never.
 */
@ConfigurationProperties("bookend.sql")
public record SqlProperties(
        boolean enabled, @DefaultValue("10") int repeatThreshold) {

    public SqlProperties {
        BadValueException.check(
                repeatThreshold == 0 || repeatThreshold >= 2,
                "repeat-threshold",
                "Use a number from 2 up, such as 10, or 0 for never");
    }
}
