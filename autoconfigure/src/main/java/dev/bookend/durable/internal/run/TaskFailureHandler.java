package dev.bookend.durable.internal.run;

import dev.bookend.durable.DurableTask;
import dev.bookend.durable.internal.run.TaskCatalog.Known;
import dev.bookend.durable.internal.store.FailedTasks;
import dev.bookend.durable.internal.store.TaskRow;
import dev.bookend.durable.internal.store.TaskTable;
import java.time.Duration;
import java.time.Instant;
import java.util.Objects;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Carries out what follows a failure: another attempt, or {@link DurableTask#failed} and a place among the failed
 * tasks. A row that is unreadable is retried too, since during a deploy the next node to pick it may be a newer one.
 */
final class TaskFailureHandler {

    private static final String NODE_LOST = "node lost";

    /** How many more nodes may be lost while they call {@code failed}, before that is taken for the cause. */
    private static final int SPARE_NODES = 3;

    private static final Logger logger = LoggerFactory.getLogger(TaskFailureHandler.class);

    private final TaskTable table;

    private final TaskCatalog catalog;

    private final TaskInvoker invoker;

    private final FailedTasks failed;

    TaskFailureHandler(TaskTable table, TaskCatalog catalog, TaskInvoker invoker) {
        this.table = table;
        this.catalog = catalog;
        this.invoker = invoker;
        this.failed = new FailedTasks(table);
    }

    void retry(RunningAttempt attempt, FailedAttempt failure, Duration delay) {
        // Only the first failure gets its stack trace, since in an outage every attempt would repeat it.
        logger.warn(
                describe(attempt, failure) + ". It is tried again in " + delay,
                attempt.number() == 1 ? failure.cause() : null);
        attempt.end();
        table.reschedule(attempt.row(), failure.reason(), Instant.now().plus(delay));
    }

    void giveUp(RunningAttempt attempt, FailedAttempt failure) {
        logger.error("{}. It is kept as failed", describe(attempt, failure), failure.cause());
        // The verdict is stored first, so that after a crash the task cannot both be compensated and succeed.
        if (compensates(attempt.row()) && failed.markGivenUp(attempt.row(), failure.reason())) {
            callFailed(attempt.row(), failure.cause());
        }
        attempt.end();
        failed.keep(attempt.row(), failure.reason(), attempt.number());
    }

    /** Calls {@code failed} for a task whose node was lost before that could return. */
    void finishGivingUp(RunningAttempt attempt) {
        String reason = Objects.requireNonNullElse(attempt.row().lastFailure(), NODE_LOST);
        callFailed(attempt.row(), new IllegalStateException("The task has failed for good on another node: " + reason));
        attempt.end();
        failed.keep(attempt.row(), reason, attempt.number());
    }

    /**
     * Counts a lost node as an attempt, or a task that crashes its node would bring down one after another for ever.
     * The node may have died before the task began, though, so a last attempt that is lost is made up for once.
     */
    void nodeLost(TaskRow row) {
        String event = "Node %s stopped while it had durable task %s".formatted(row.pickedBy(), row.describe());
        int attempts = catalog.policy(row.kind()).attempts();
        if (row.givenUp() && row.failures() <= attempts + SPARE_NODES) {
            logger.warn("{}, which had failed for good. Its method 'failed' is called again", event);
            table.reschedule(row, null, TaskTable.now());
        } else if (row.failures() < attempts || catalog.lacks(row)) {
            logger.warn("{}. It is tried again", event);
            table.reschedule(row, NODE_LOST, TaskTable.now());
        } else {
            logger.error("{}. It is kept as failed", event);
            // This thread sends the node's heartbeats, so it leaves the call of 'failed' to a worker.
            if (!row.givenUp() && compensates(row) && failed.markGivenUp(row, NODE_LOST)) {
                table.reschedule(row, null, TaskTable.now());
            } else {
                failed.keep(row, NODE_LOST, row.failures() + 1);
            }
        }
    }

    private boolean compensates(TaskRow row) {
        Known known = row.header() != null ? catalog.find(row.kind()) : null;
        return known != null && known.compensates();
    }

    private void callFailed(TaskRow row, Throwable cause) {
        FailedAttempt failure = invoker.invoke(row, (task, payload) -> task.failed(payload, cause));
        if (failure == null) {
            logger.info("Durable task {} has handled its failure", row.describe());
        } else {
            logger.error(
                    "Durable task {} could not handle its failure: {}",
                    row.describe(),
                    failure.reason(),
                    failure.cause());
        }
    }

    private String describe(RunningAttempt attempt, FailedAttempt failure) {
        TaskRow row = attempt.row();
        return "Durable task %s failed in attempt %d of %d: %s"
                .formatted(
                        row.describe(),
                        attempt.number(),
                        catalog.policy(row.kind()).attempts(),
                        failure.reason());
    }
}
