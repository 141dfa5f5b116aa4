package dev.bookend.durable.internal.run;

import dev.bookend.durable.internal.run.TaskPolicies.TaskPolicy;
import dev.bookend.durable.internal.store.FailedTasks;
import dev.bookend.durable.internal.store.TaskRow;
import dev.bookend.durable.internal.store.TaskTable;
import java.time.Duration;
import java.time.Instant;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Decides what follows a failed attempt: another, later, or a place among the failed tasks. A row that is unknown or
 * unreadable is retried too, since during a deploy the next node to pick it may be a newer one.
 */
public final class TaskFailureHandler {

    private static final Duration LONGEST_DELAY = Duration.ofDays(1);

    private static final Logger logger = LoggerFactory.getLogger(TaskFailureHandler.class);

    private final TaskTable table;

    private final TaskCatalog catalog;

    private final FailedTasks failed;

    TaskFailureHandler(TaskTable table, TaskCatalog catalog) {
        this.table = table;
        this.catalog = catalog;
        this.failed = new FailedTasks(table);
    }

    /** The delay after this many failures. */
    public static Duration delay(Duration backoff, int failures) {
        double millis = backoff.toMillis() * Math.pow(2, failures - 1);
        return Duration.ofMillis((long) Math.min(millis, (double) LONGEST_DELAY.toMillis()));
    }

    void attemptFailed(TaskRow row, FailedAttempt attempt) {
        TaskPolicy policy = catalog.policy(row.kind());
        int failures = row.failures() + 1;
        String event = "Durable task %s (id %s) failed in attempt %d of %d: %s"
                .formatted(row.kind(), row.id(), failures, policy.attempts(), attempt.reason());
        if (failures < policy.attempts() && !attempt.isPermanent()) {
            Duration delay = delay(policy.backoff(), failures);
            // Only the first failure gets its stack trace, since in an outage every attempt would repeat it.
            logger.warn(event + ". It is tried again in " + delay, failures == 1 ? attempt.cause() : null);
            table.reschedule(row, Instant.now().plus(delay));
        } else {
            logger.error("{}. It is kept as failed", event, attempt.cause());
            failed.keep(row, attempt.reason());
        }
    }

    /**
     * Counts a lost node as an attempt, or a task that crashes its node would bring down one after another for ever.
     * The node may have died before the task began, though, so a last attempt that is lost is made up for once.
     */
    void nodeLost(TaskRow row) {
        String event = "Node %s stopped while it had durable task %s".formatted(row.pickedBy(), row.id());
        if (row.failures() < catalog.policy(row.kind()).attempts()) {
            logger.warn("{}. It is tried again", event);
            table.reschedule(row, TaskTable.now());
        } else {
            logger.error("{}. It is kept as failed", event);
            failed.keep(row, "node lost");
        }
    }
}
