package dev.bookend.idempotency;

import dev.bookend.internal.jdbc.InitializeSchema;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.boot.convert.DurationUnit;
import org.springframework.util.Assert;

/** The properties of idempotency keys. */
@ConfigurationProperties("bookend.idempotency")
public class IdempotencyProperties {

    /**
     * Which requests take a key. Unset: those of annotated handlers. True: also every request that has a transaction
     * and the header. False: none.
     */
    private @Nullable Boolean enabled;

    /** How long a key and its response are kept. */
    @DurationUnit(ChronoUnit.SECONDS)
    private Duration retention = Duration.ofHours(24);

    /** How long a repeated form waits for the first, and how long a commit in doubt is looked into. */
    @DurationUnit(ChronoUnit.SECONDS)
    private Duration wait = Duration.ofSeconds(10);

    /** When to create the table bookend_idempotency if it is missing. */
    private InitializeSchema initializeSchema = InitializeSchema.EMBEDDED;

    public @Nullable Boolean getEnabled() {
        return enabled;
    }

    public void setEnabled(@Nullable Boolean enabled) {
        this.enabled = enabled;
    }

    public Duration getRetention() {
        return retention;
    }

    public void setRetention(Duration retention) {
        Assert.isTrue(
                retention.toSeconds() >= 1 && retention.toDays() <= 3650,
                "Use a duration from 1s to 3650d, such as 24h");
        this.retention = retention;
    }

    public Duration getWait() {
        return wait;
    }

    public void setWait(Duration wait) {
        Assert.isTrue(
                wait.compareTo(Duration.ofMillis(1)) >= 0 && wait.compareTo(Duration.ofHours(1)) <= 0,
                "Use a duration from 1ms to 1h, such as 10s");
        this.wait = wait;
    }

    public InitializeSchema getInitializeSchema() {
        return initializeSchema;
    }

    public void setInitializeSchema(InitializeSchema initializeSchema) {
        this.initializeSchema = initializeSchema;
    }
}
