package dev.bookend.durable;

import com.github.kagkarlsson.scheduler.ExecutionTimeAndId;
import com.github.kagkarlsson.scheduler.ScheduledExecution;
import com.github.kagkarlsson.scheduler.ScheduledExecutionsFilter;
import com.github.kagkarlsson.scheduler.Scheduler;
import com.github.kagkarlsson.scheduler.task.TaskInstanceId;
import dev.bookend.lifecycle.internal.SetupException;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.UUID;

/**
 * Proves at start-up that the application's scheduler will run what is enqueued, by showing it a row that is not due.
 * A scheduler that does not would leave tasks waiting in silence.
 */
final class SchedulerCheck {

    private SchedulerCheck() {}

    static void verify(Scheduler scheduler, TaskDatabase database, TaskTable table, TableSettings settings) {
        String id = "check-" + UUID.randomUUID();
        Instant due = TaskTable.now().plus(Duration.ofDays(2)).truncatedTo(ChronoUnit.SECONDS);
        database.separately(jdbc -> table.insert(jdbc, id, new byte[0], due));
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
            table.delete(TaskTable.PENDING, id);
        }
    }

    private static SetupException failure(String problem, String remedy) {
        return new SetupException(
                "Durable tasks would never run: the application's Scheduler " + problem + ".", remedy + ".");
    }
}
