package dev.bookend.durable.internal.scheduler;

import com.github.kagkarlsson.scheduler.ExecutionTimeAndId;
import com.github.kagkarlsson.scheduler.ScheduledExecution;
import com.github.kagkarlsson.scheduler.ScheduledExecutionsFilter;
import com.github.kagkarlsson.scheduler.Scheduler;
import com.github.kagkarlsson.scheduler.task.Task;
import com.github.kagkarlsson.scheduler.task.TaskInstanceId;
import com.github.kagkarlsson.scheduler.task.helper.Tasks;
import dev.bookend.durable.internal.run.FailedAttempt;
import dev.bookend.durable.internal.run.TaskCatalog;
import dev.bookend.durable.internal.run.TaskRunner;
import dev.bookend.durable.internal.store.TableSettings;
import dev.bookend.durable.internal.store.TaskClaims;
import dev.bookend.durable.internal.store.TaskRow;
import dev.bookend.durable.internal.store.TaskTable;
import dev.bookend.lifecycle.internal.SetupException;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.UUID;
import org.springframework.util.ClassUtils;

/** Has the application's own {@code Scheduler} bean run the tasks, with its threads and in its table. */
final class ApplicationScheduler {

    private static final String ALTERNATIVE =
            ", or set bookend.durable.use-application-scheduler to false, so that Bookend runs its own on the table"
                    + " bookend_tasks.";

    private final WakeThrottle throttle = new WakeThrottle();

    private final TaskTable table;

    private final TaskCatalog catalog;

    private final TaskRunner runner;

    private final boolean autoStartup;

    ApplicationScheduler(TaskTable table, TaskCatalog catalog, TaskRunner runner, boolean autoStartup) {
        this.table = table;
        this.catalog = catalog;
        this.runner = runner;
        this.autoStartup = autoStartup;
    }

    /** The task under which the scheduler knows Bookend's rows. Bookend settles them, so its handlers do nothing. */
    Task<Void> task() {
        return Tasks.custom(TaskTable.PENDING, Void.class)
                .onFailure((completed, operations) -> {})
                .onDeadExecution((completed, operations) ->
                        table.findPicked(completed.getExecution()).ifPresent(runner::nodeLost))
                .execute((instance, context) -> {
                    throttle.taskStarted();
                    table.findPicked(context.getExecution()).ifPresent(this::run);
                    return (completed, operations) -> {};
                });
    }

    private void run(TaskRow row) {
        // The scheduler runs when it likes, even before the beans of the tasks exist.
        if (!catalog.isComplete() || !autoStartup) {
            putOff(row);
        } else if (!TaskClaims.needsTurn(row) || catalog.lacks(row)) {
            attempt(row);
        } else if (new TaskClaims(table).giveTurn(row)) {
            throttle.wake(null);
        } else {
            putOff(row);
        }
    }

    private void putOff(TaskRow row) {
        table.release(row, TaskTable.now().plusSeconds(1));
    }

    private void attempt(TaskRow row) {
        FailedAttempt failure = runner.run(row);
        if (failure != null) {
            throw new AttemptFailedException(failure.reason());
        }
    }

    /**
     * Begins to wake the scheduler, once it is sure to run what is enqueued.
     *
     * @throws SetupException if it would leave tasks waiting in silence
     */
    TaskScheduling.Running attach(Scheduler scheduler) {
        if (!ClassUtils.isPresent("com.github.kagkarlsson.scheduler.ExecutionTimeAndId", catalog.classLoader())) {
            throw new SetupException(
                    "Durable tasks need db-scheduler 16.5 or later to run on the application's Scheduler.",
                    "Upgrade com.github.kagkarlsson:db-scheduler" + ALTERNATIVE);
        }
        if (!catalog.limits().isEmpty()) {
            throw new SetupException(
                    "The durable tasks " + catalog.limits().keySet()
                            + " have a concurrency of their own, which the application's Scheduler cannot keep: it"
                            + " runs all kinds on the same threads.",
                    "Remove the concurrency from bookend.durable.tasks" + ALTERNATIVE);
        }
        verifySeesOurRows(scheduler);
        scheduler.registerSchedulerListener(new HeartbeatListener(runner));
        return throttle.to(scheduler::triggerCheckForDueExecutions);
    }

    /** Shows the scheduler a row that is not due, and checks what it makes of it. */
    private void verifySeesOurRows(Scheduler scheduler) {
        TableSettings settings = table.settings();
        String id = "check-" + UUID.randomUUID();
        Instant due = TaskTable.now().plus(Duration.ofDays(2)).truncatedTo(ChronoUnit.SECONDS);
        table.database().separately(jdbc -> table.insert(jdbc, id, new byte[0], due));
        try {
            ScheduledExecution<?> seen = scheduler
                    .getScheduledExecution(TaskInstanceId.of(TaskTable.PENDING, id))
                    .orElseThrow(() -> failure(
                            "does not use the table " + settings.table() + " of the primary DataSource",
                            "Name its table in " + TableSettings.TABLE_PROPERTY));
            if (!seen.getExecutionTime().equals(due)) {
                throw failure(
                        "stores times in another zone", "Set " + TableSettings.UTC_PROPERTY + " to " + !settings.utc());
            }
            ScheduledExecutionsFilter known = ScheduledExecutionsFilter.onlyResolved()
                    .after(new ExecutionTimeAndId(due.minusSeconds(1), id))
                    .limit(1);
            if (scheduler
                    .getScheduledExecutionsForTask(TaskTable.PENDING, Object.class, known)
                    .isEmpty()) {
                throw failure("does not know Bookend's task", "Pass it every bean of type Task<?> when you create it");
            }
        } finally {
            table.find(TaskTable.PENDING, id).ifPresent(table::remove);
        }
    }

    private static SetupException failure(String problem, String remedy) {
        return new SetupException(
                "Durable tasks would never run: the application's Scheduler " + problem + ".", remedy + ".");
    }

    /** Lets the scheduler's listeners count a failure. It has no stack trace, which they would log at every attempt. */
    @SuppressWarnings("serial")
    private static final class AttemptFailedException extends RuntimeException {

        AttemptFailedException(String reason) {
            super(reason, null, false, false);
        }
    }
}
