package dev.bookend.inbox;

import dev.bookend.internal.jdbc.InitializeSchema;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.boot.convert.DurationUnit;
import org.springframework.util.Assert;

/** The properties of the inbox. */
@ConfigurationProperties("bookend.inbox")
public class InboxProperties {

    /** Whether the inbox is on. It needs a DataSource. */
    private boolean enabled = false;

    /** How long a message is remembered. Keep it above the time for which a sender may deliver it again. */
    @DurationUnit(ChronoUnit.DAYS)
    private Duration retention = Duration.ofDays(30);

    /** When to create the table bookend_inbox if it is missing. */
    private InitializeSchema initializeSchema = InitializeSchema.EMBEDDED;

    public boolean isEnabled() {
        return enabled;
    }

    public void setEnabled(boolean enabled) {
        this.enabled = enabled;
    }

    public Duration getRetention() {
        return retention;
    }

    public void setRetention(Duration retention) {
        Assert.isTrue(
                retention.toSeconds() >= 1 && retention.toDays() <= 3650,
                "Use a duration from 1s to 3650d, such as 30d");
        this.retention = retention;
    }

    public InitializeSchema getInitializeSchema() {
        return initializeSchema;
    }

    public void setInitializeSchema(InitializeSchema initializeSchema) {
        this.initializeSchema = initializeSchema;
    }
}
