package dev.bookend.inbox;

import static java.time.temporal.ChronoUnit.DAYS;

import dev.bookend.internal.BadValueException;
import dev.bookend.internal.jdbc.InitializeSchema;
import java.time.Duration;
import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.boot.context.properties.bind.DefaultValue;
import org.springframework.boot.convert.DurationUnit;

/**
 * The properties of the inbox.
 *
 * @param enabled Whether the inbox is on. It needs a DataSource.
 * @param retention How long a message is remembered. Keep it above the time for which a sender may deliver it again.
 * @param initializeSchema When to create the table bookend_inbox if it is missing.
 */
@ConfigurationProperties("bookend.inbox")
public record InboxProperties(
        boolean enabled,
        @DefaultValue("30d") @DurationUnit(DAYS) Duration retention,
        @DefaultValue("embedded") InitializeSchema initializeSchema) {

    public InboxProperties {
        BadValueException.check(
                retention.toSeconds() >= 1 && retention.toDays() <= 3650,
                "retention",
                "Use a duration from 1s to 3650d, such as 30d");
    }
}
