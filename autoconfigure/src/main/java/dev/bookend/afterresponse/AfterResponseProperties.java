package dev.bookend.afterresponse;

import static java.time.temporal.ChronoUnit.SECONDS;

import dev.bookend.internal.BadValueException;
import java.time.Duration;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.boot.context.properties.bind.DefaultValue;
import org.springframework.boot.convert.DurationUnit;

/**
 * The properties of after-response work.
 *
 * @param enabled Whether work runs on an executor. When it does not,
 *     it runs on the request's thread once the request is over.
 * @param concurrency Number of requests whose work runs at once. Keep it below the size of the connection pool.
 * @param queueCapacity Number of requests whose work may wait.
 *     When the queue is full, requests that add work slow down.
 * @param maxWaiting Number of server threads that may wait for room in a full queue. Past it, requests that add work
 *     get a 503. By default, half of the server's threads.
 * @param stallTimeout How long a full queue may stand still before requests that add work get a 503.
 * @param shutdownTimeout How long shutdown waits for work to finish. What is left is logged.
 */
@ConfigurationProperties("bookend.after-response")
public record AfterResponseProperties(
        @DefaultValue("true") boolean enabled,
        @DefaultValue("8") int concurrency,
        @DefaultValue("10000") int queueCapacity,
        @Nullable Integer maxWaiting,
        @DefaultValue("10s") @DurationUnit(SECONDS) Duration stallTimeout,
        @DefaultValue("30s") @DurationUnit(SECONDS) Duration shutdownTimeout) {

    public AfterResponseProperties {
        BadValueException.check(concurrency > 0, "concurrency", "Use 1 or more, such as 8");
        BadValueException.check(queueCapacity > 0, "queue-capacity", "Use 1 or more, such as 10000");
        BadValueException.check(maxWaiting == null || maxWaiting >= 0, "max-waiting", "Use 0 or more, such as 100");
        BadValueException.check(
                stallTimeout.compareTo(Duration.ZERO) > 0, "stall-timeout", "Use a positive duration, such as 10s");
        BadValueException.check(
                !shutdownTimeout.isNegative(), "shutdown-timeout", "Use a duration of zero or more, such as 30s");
    }
}
