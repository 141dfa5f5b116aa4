package dev.bookend.idempotency;

import static java.time.temporal.ChronoUnit.SECONDS;

import dev.bookend.internal.BadValueException;
import dev.bookend.internal.jdbc.InitializeSchema;
import java.time.Duration;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.boot.context.properties.bind.DefaultValue;
import org.springframework.boot.context.properties.bind.Name;
import org.springframework.boot.convert.DurationUnit;

/**
 * The properties of idempotency keys.
 *
 * @param enabled Which requests take a key. Unset: those of annotated handlers. True: also every request that has a
 *     transaction and the header. False: none.
 * @param retention How long a key and its response are kept.
 * @param maxWait How long a repeated form waits for the first, and how long a commit in doubt is looked into.
 * @param initializeSchema When to create the table bookend_idempotency if it is missing.
 */
@ConfigurationProperties("bookend.idempotency")
public record IdempotencyProperties(
        @Nullable Boolean enabled,
        @DefaultValue("24h") @DurationUnit(SECONDS) Duration retention,

        @Name("wait") @DefaultValue("10s") @DurationUnit(SECONDS)
        Duration maxWait,

        @DefaultValue("embedded") InitializeSchema initializeSchema) {

    public IdempotencyProperties {
        BadValueException.check(
                retention.toSeconds() >= 1 && retention.toDays() <= 3650,
                "retention",
                "Use a duration from 1s to 3650d, such as 24h");
        BadValueException.check(
                maxWait.compareTo(Duration.ofMillis(1)) >= 0 && maxWait.compareTo(Duration.ofHours(1)) <= 0,
                "wait",
                "Use a duration from 1ms to 1h, such as 10s");
    }

    /** Shows {@code maxWait} under its key, as in Actuator's configprops. No record component may be named wait. */
    public Duration getWait() {
        return maxWait;
    }
}
