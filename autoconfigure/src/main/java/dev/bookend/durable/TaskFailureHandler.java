package dev.bookend.durable;

import com.github.kagkarlsson.scheduler.task.Execution;
import com.github.kagkarlsson.scheduler.task.ExecutionComplete;
import com.github.kagkarlsson.scheduler.task.ExecutionOperations;
import dev.bookend.durable.TaskFormat.Header;
import dev.bookend.durable.TaskPolicies.TaskPolicy;
import java.time.Duration;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Decides what follows a failed attempt: another, later, or a place among the failed tasks. A row that is unknown or
 * unreadable is retried too, since during a deploy the next node to pick it may be a newer one.
 */
final class TaskFailureHandler {

    private static final Duration LONGEST_DELAY = Duration.ofDays(1);

    private static final Logger logger = LoggerFactory.getLogger(TaskFailureHandler.class);

    private final TaskTable table;

    private final TaskFormat format;

    private final FailedTasks failed;

    private final TaskPolicies policies;

    TaskFailureHandler(TaskTable table, TaskFormat format, FailedTasks failed, TaskPolicies policies) {
        this.table = table;
        this.format = format;
        this.failed = failed;
        this.policies = policies;
    }

    /** The delay after this many failures. */
    static Duration delay(Duration backoff, int failures) {
        double millis = backoff.toMillis() * Math.pow(2, failures - 1);
        return Duration.ofMillis((long) Math.min(millis, (double) LONGEST_DELAY.toMillis()));
    }

    void onFailure(ExecutionComplete completed, ExecutionOperations<?> operations) {
        FailedAttempt attempt = FailedAttempt.of(completed.getCause().orElse(null));
        settle(
                completed.getExecution(),
                attempt,
                delay ->
                        operations.reschedule(completed, completed.getTimeDone().plus(delay)));
    }

    /** Logs the failure, and either has the row rescheduled or keeps it as failed. */
    void settle(Execution execution, FailedAttempt attempt, Consumer<Duration> reschedule) {
        Header header = attempt.header;
        TaskPolicy policy = policies.of(header != null ? header.task() : null);
        int failures = execution.consecutiveFailures + 1;
        String event = "Durable task %s (id %s) failed in attempt %d of %d: %s"
                .formatted(
                        header != null ? header.task() : "?",
                        execution.getId(),
                        failures,
                        policy.attempts(),
                        attempt.reason());
        try (TaskLogFields fields = new TaskLogFields(execution, header)) {
            if (failures < policy.attempts() && !attempt.isPermanent()) {
                Duration delay = delay(policy.backoff(), failures);
                // In an outage, every task has the same stack trace at every attempt.
                logger.warn(event + ". It is tried again in " + delay, failures == 1 ? attempt.failure : null);
                reschedule.accept(delay);
            } else {
                logger.error("{}. It is kept as failed", event, attempt.failure);
                failed.keep(execution, attempt.reason());
            }
        }
    }

    // It counts as an attempt, or a task that crashes its node would bring down one node after another for ever. The
    // node may have died before the task began, though, so the last attempt is made up for once.
    void deadExecution(ExecutionComplete completed, ExecutionOperations<?> operations) {
        Execution execution = completed.getExecution();
        String event = "Node %s stopped while it had durable task %s".formatted(execution.pickedBy, execution.getId());
        Header header = format.findHeader(table.document(execution.getId()));
        try (TaskLogFields fields = new TaskLogFields(execution, header)) {
            if (execution.consecutiveFailures
                    < policies.of(header != null ? header.task() : null).attempts()) {
                logger.warn("{}. It is tried again", event);
                operations.reschedule(completed, completed.getTimeDone());
            } else {
                logger.error("{}. It is kept as failed", event);
                failed.keep(execution, "node lost");
            }
        }
    }
}
