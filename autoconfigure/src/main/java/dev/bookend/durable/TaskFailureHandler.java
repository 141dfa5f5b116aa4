package dev.bookend.durable;

import com.github.kagkarlsson.scheduler.task.DeadExecutionHandler;
import com.github.kagkarlsson.scheduler.task.Execution;
import com.github.kagkarlsson.scheduler.task.ExecutionComplete;
import com.github.kagkarlsson.scheduler.task.ExecutionOperations;
import com.github.kagkarlsson.scheduler.task.FailureHandler;
import dev.bookend.durable.TaskFormat.Header;
import dev.bookend.durable.TaskRunner.FailedAttempt;
import java.time.Duration;
import java.util.Objects;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.MDC;

/**
 * Decides what follows a failed attempt: another, later, or a place among the failed tasks. A row that is unknown or
 * unreadable is retried too, since during a deploy the next node to pick it may be a newer one.
 */
final class TaskFailureHandler implements FailureHandler<Void>, DeadExecutionHandler<Void> {

    private static final Duration LONGEST_DELAY = Duration.ofDays(1);

    private static final Logger logger = LoggerFactory.getLogger(TaskFailureHandler.class);

    private final TaskTable table;

    private final int attempts;

    private final Duration backoff;

    TaskFailureHandler(TaskTable table, DurableProperties properties) {
        this.table = table;
        this.attempts = properties.getAttempts();
        this.backoff = properties.getBackoff();
    }

    /** The delay after this many failures. */
    static Duration delay(Duration backoff, int failures) {
        double millis = backoff.toMillis() * Math.pow(2, failures - 1);
        return Duration.ofMillis((long) Math.min(millis, (double) LONGEST_DELAY.toMillis()));
    }

    @Override
    public void onFailure(ExecutionComplete completed, ExecutionOperations<Void> operations) {
        Throwable thrown = completed.getCause().orElse(null);
        FailedAttempt failure =
                thrown instanceof FailedAttempt known ? known : new FailedAttempt(null, "not fetched", thrown);
        Header header = failure.header;
        Execution execution = completed.getExecution();
        int failures = execution.consecutiveFailures + 1;
        String reason = Objects.requireNonNull(failure.getMessage());
        String event = "Durable task %s (id %s) failed in attempt %d of %d: %s"
                .formatted(header != null ? header.task() : "?", execution.getId(), failures, attempts, reason);
        try (MDC.MDCCloseable id = TaskRunner.withRequestId(header)) {
            if (failures < attempts) {
                Duration delay = delay(backoff, failures);
                logger.warn("{}. It is tried again in {}", event, delay, failure.getCause());
                operations.reschedule(completed, completed.getTimeDone().plus(delay));
            } else {
                logger.error("{}. It is kept as failed", event, failure.getCause());
                table.keepAsFailed(execution, reason);
            }
        }
    }

    // It counts as an attempt, or a task that crashes its node would bring down one node after another for ever. The
    // node may have died before the task began, though, so the last attempt is made up for once.
    @Override
    public void deadExecution(ExecutionComplete completed, ExecutionOperations<Void> operations) {
        Execution execution = completed.getExecution();
        String event = "Node %s stopped while it had durable task %s".formatted(execution.pickedBy, execution.getId());
        if (execution.consecutiveFailures < attempts) {
            logger.warn("{}. It is tried again", event);
            operations.reschedule(completed, completed.getTimeDone());
        } else {
            logger.error("{}. It is kept as failed", event);
            table.keepAsFailed(execution, "node lost");
        }
    }
}
