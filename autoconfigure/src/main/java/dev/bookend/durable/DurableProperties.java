package dev.bookend.durable;

import dev.bookend.internal.jdbc.InitializeSchema;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;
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

    /** Number of tasks that one node runs at once, apart from the kinds that have a concurrency of their own. */
    private int concurrency = 4;

    /** How long shutdown waits for running tasks before it interrupts them. */
    @DurationUnit(ChronoUnit.SECONDS)
    private Duration shutdownTimeout = Duration.ofSeconds(30);

    /**
     * Whether this node runs tasks. When it does not, it still stores them, and a test can run them with WaitingTasks.
     */
    private boolean autoStartup = true;

    /**
     * Whether the application's Scheduler bean, if it has one, runs the tasks in its table in place of Bookend's own.
     */
    private boolean useApplicationScheduler = true;

    /** Policy for one kind of task, under the task's name: attempts, backoff, timeout and concurrency. */
    private final Map<String, Policy> tasks = new LinkedHashMap<>();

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
        this.attempts = checked(attempts, 10);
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
        this.concurrency = checked(concurrency, 4);
    }

    public Duration getShutdownTimeout() {
        return shutdownTimeout;
    }

    public void setShutdownTimeout(Duration shutdownTimeout) {
        this.shutdownTimeout = checked(shutdownTimeout, "30s");
    }

    public boolean isAutoStartup() {
        return autoStartup;
    }

    public void setAutoStartup(boolean autoStartup) {
        this.autoStartup = autoStartup;
    }

    public boolean isUseApplicationScheduler() {
        return useApplicationScheduler;
    }

    public void setUseApplicationScheduler(boolean useApplicationScheduler) {
        this.useApplicationScheduler = useApplicationScheduler;
    }

    public Map<String, Policy> getTasks() {
        return tasks;
    }

    private static int checked(int value, int example) {
        Assert.isTrue(value > 0, "Use 1 or more, such as " + example);
        return value;
    }

    private static Duration checked(Duration value, String example) {
        Assert.isTrue(
                value.compareTo(Duration.ofMillis(1)) >= 0 && value.compareTo(Duration.ofDays(1)) <= 0,
                "Use a duration from 1ms to 1d, such as " + example);
        return value;
    }

    /** What holds for one kind of task. */
    public static class Policy {

        /** Number of times that a task of this kind is tried. By default as for all tasks. */
        private @Nullable Integer attempts;

        /** Delay before the second attempt at a task of this kind. By default as for all tasks. */
        @DurationUnit(ChronoUnit.SECONDS)
        private @Nullable Duration backoff;

        /** How long an attempt may take before its thread is interrupted and it counts as failed. */
        @DurationUnit(ChronoUnit.SECONDS)
        private @Nullable Duration timeout;

        /** Number of tasks of this kind that one node runs at once, on threads that no other kind uses. */
        private @Nullable Integer concurrency;

        public @Nullable Integer getAttempts() {
            return attempts;
        }

        public void setAttempts(@Nullable Integer attempts) {
            this.attempts = attempts != null ? checked(attempts, 10) : null;
        }

        public @Nullable Duration getBackoff() {
            return backoff;
        }

        public void setBackoff(@Nullable Duration backoff) {
            this.backoff = backoff != null ? checked(backoff, "5s") : null;
        }

        public @Nullable Duration getTimeout() {
            return timeout;
        }

        public void setTimeout(@Nullable Duration timeout) {
            this.timeout = timeout != null ? checked(timeout, "30s") : null;
        }

        public @Nullable Integer getConcurrency() {
            return concurrency;
        }

        public void setConcurrency(@Nullable Integer concurrency) {
            this.concurrency = concurrency != null ? checked(concurrency, 4) : null;
        }
    }
}
