package dev.bookend.durable;

import static java.time.temporal.ChronoUnit.SECONDS;

import dev.bookend.internal.BadValueException;
import dev.bookend.internal.jdbc.InitializeSchema;
import java.time.Duration;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.boot.context.properties.bind.DefaultValue;
import org.springframework.boot.convert.DurationUnit;

/**
 * The properties of durable tasks.
 *
 * @param enabled Whether durable tasks are on. They need db-scheduler and a DataSource.
 * @param initializeSchema When to create the table bookend_tasks if it is missing.
 * @param attempts Number of times that a task is tried before it is kept as failed.
 * @param backoff Delay before the second attempt. It doubles for each further one, up to a day.
 * @param pollInterval How often a node looks for retries and for the tasks of other nodes.
 *     Its own new tasks start at once.
 * @param heartbeat How often a node reports that it is running a task.
 *     After six missed heartbeats another node runs it.
 * @param concurrency Number of tasks that one node runs at once,
 *     apart from the kinds that have a concurrency of their own.
 * @param shutdownTimeout How long shutdown waits for running tasks before it interrupts them.
 * @param autoStartup Whether this node runs tasks. When it does not, it still stores them,
 *     and a test can run them with WaitingTasks.
 * @param useApplicationScheduler Whether the application's Scheduler bean, if it has one, runs the tasks in its table
 *     in place of Bookend's own.
 * @param tasks Policy for one kind of task, under the task's name: attempts, backoff, timeout and concurrency.
 */
@ConfigurationProperties("bookend.durable")
public record DurableProperties(
        boolean enabled,
        @DefaultValue("embedded") InitializeSchema initializeSchema,
        @DefaultValue("10") int attempts,
        @DefaultValue("5s") @DurationUnit(SECONDS) Duration backoff,
        @DefaultValue("5s") @DurationUnit(SECONDS) Duration pollInterval,
        @DefaultValue("10s") @DurationUnit(SECONDS) Duration heartbeat,
        @DefaultValue("4") int concurrency,
        @DefaultValue("30s") @DurationUnit(SECONDS) Duration shutdownTimeout,
        @DefaultValue("true") boolean autoStartup,
        @DefaultValue("true") boolean useApplicationScheduler,
        @DefaultValue Map<String, Policy> tasks) {

    public DurableProperties {
        checkCount(attempts, "attempts", 10);
        checkDuration(backoff, "backoff", "5s");
        checkDuration(pollInterval, "poll-interval", "5s");
        checkDuration(heartbeat, "heartbeat", "10s");
        checkCount(concurrency, "concurrency", 4);
        checkDuration(shutdownTimeout, "shutdown-timeout", "30s");
    }

    private static void checkCount(@Nullable Integer value, String key, int example) {
        BadValueException.check(value == null || value > 0, key, "Use 1 or more, such as " + example);
    }

    private static void checkDuration(@Nullable Duration value, String key, String example) {
        BadValueException.check(
                value == null
                        || (value.compareTo(Duration.ofMillis(1)) >= 0 && value.compareTo(Duration.ofDays(1)) <= 0),
                key,
                "Use a duration from 1ms to 1d, such as " + example);
    }

    /**
     * What holds for one kind of task.
     *
     * @param attempts Number of times that a task of this kind is tried. By default as for all tasks.
     * @param backoff Delay before the second attempt at a task of this kind. By default as for all tasks.
     * @param timeout How long an attempt may take before its thread is interrupted and it counts as failed.
     * @param concurrency Number of tasks of this kind that one node runs at once, on threads that no other kind uses.
     */
    public record Policy(
            @Nullable Integer attempts,
            @DurationUnit(SECONDS) @Nullable Duration backoff,
            @DurationUnit(SECONDS) @Nullable Duration timeout,
            @Nullable Integer concurrency) {

        public Policy {
            checkCount(attempts, "attempts", 10);
            checkDuration(backoff, "backoff", "5s");
            checkDuration(timeout, "timeout", "30s");
            checkCount(concurrency, "concurrency", 4);
        }
    }
}
