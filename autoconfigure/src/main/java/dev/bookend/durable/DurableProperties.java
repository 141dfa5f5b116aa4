package dev.bookend.durable;

import java.time.Duration;
import java.time.temporal.ChronoUnit;
import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.boot.convert.DurationUnit;
import org.springframework.util.Assert;

/** The properties of durable tasks. */
@ConfigurationProperties("bookend.durable")
public class DurableProperties {

    /** Whether durable tasks are on. They need db-scheduler and a DataSource. */
    private boolean enabled;

    /** When to create the table bookend_tasks if it is missing. */
    private InitializeSchema initializeSchema = InitializeSchema.EMBEDDED;

    /** Number of times that a task is tried before it is kept as failed. */
    private int attempts = 10;

    /** Delay before the second attempt. It doubles for each further one, up to a day. */
    @DurationUnit(ChronoUnit.SECONDS)
    private Duration backoff = Duration.ofSeconds(5);

    /** How often a node looks for retries and for the tasks of other nodes. Its own new tasks start at once. */
    @DurationUnit(ChronoUnit.SECONDS)
    private Duration pollInterval = Duration.ofSeconds(5);

    /** How often a node reports that it is running a task. After six missed heartbeats another node runs it. */
    @DurationUnit(ChronoUnit.SECONDS)
    private Duration heartbeat = Duration.ofSeconds(10);

    /** Number of tasks that one node runs at once. */
    private int concurrency = 4;

    /** How long shutdown waits for running tasks before it interrupts them. */
    @DurationUnit(ChronoUnit.SECONDS)
    private Duration shutdownTimeout = Duration.ofSeconds(30);

    public boolean isEnabled() {
        return enabled;
    }

    public void setEnabled(boolean enabled) {
        this.enabled = enabled;
    }

    public InitializeSchema getInitializeSchema() {
        return initializeSchema;
    }

    public void setInitializeSchema(InitializeSchema initializeSchema) {
        this.initializeSchema = initializeSchema;
    }

    public int getAttempts() {
        return attempts;
    }

    public void setAttempts(int attempts) {
        Assert.isTrue(attempts > 0, "Use 1 or more, such as 10");
        this.attempts = attempts;
    }

    public Duration getBackoff() {
        return backoff;
    }

    public void setBackoff(Duration backoff) {
        this.backoff = checked(backoff, "5s");
    }

    public Duration getPollInterval() {
        return pollInterval;
    }

    public void setPollInterval(Duration pollInterval) {
        this.pollInterval = checked(pollInterval, "5s");
    }

    public Duration getHeartbeat() {
        return heartbeat;
    }

    public void setHeartbeat(Duration heartbeat) {
        this.heartbeat = checked(heartbeat, "10s");
    }

    public int getConcurrency() {
        return concurrency;
    }

    public void setConcurrency(int concurrency) {
        Assert.isTrue(concurrency > 0, "Use 1 or more, such as 4");
        this.concurrency = concurrency;
    }

    public Duration getShutdownTimeout() {
        return shutdownTimeout;
    }

    public void setShutdownTimeout(Duration shutdownTimeout) {
        this.shutdownTimeout = checked(shutdownTimeout, "30s");
    }

    private static Duration checked(Duration value, String example) {
        Assert.isTrue(
                value.compareTo(Duration.ofMillis(1)) >= 0 && value.compareTo(Duration.ofDays(1)) <= 0,
                "Use a duration from 1ms to 1d, such as " + example);
        return value;
    }

    /** When to create the table. */
    public enum InitializeSchema {

        /** In any database. */
        ALWAYS,

        /** Only in an in-memory database. */
        EMBEDDED,

        /** Never: the application's migrations do. */
        NEVER
    }
}
