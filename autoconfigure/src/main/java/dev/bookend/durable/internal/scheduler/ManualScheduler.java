package dev.bookend.durable.internal.scheduler;

import dev.bookend.durable.internal.run.FailedAttempt;
import dev.bookend.durable.internal.run.TaskCatalog;
import dev.bookend.durable.internal.run.TaskCatalog.Known;
import dev.bookend.durable.internal.run.TaskRunner;
import dev.bookend.durable.internal.store.TaskRow;
import dev.bookend.durable.internal.store.TaskTable;
import java.io.IOException;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.util.ReflectionUtils;

/** Takes the scheduler's place in a test. Each call joins the test's transaction, if it has one. */
public final class ManualScheduler {

    private final TaskTable table;

    private final TaskCatalog catalog;

    private final TaskRunner runner;

    ManualScheduler(TaskTable table, TaskCatalog catalog, TaskRunner runner) {
        this.table = table;
        this.catalog = catalog;
        this.runner = runner;
    }

    /** Returns the tasks that have not failed for good, the earliest due first. */
    public List<TaskRow> list() {
        // Tasks are due to the millisecond, in which a test can enqueue several.
        return table.select(" where task_name = ?", 0, row -> row, TaskTable.PENDING).stream()
                .sorted(Comparator.comparing(TaskRow::due).thenComparing(ManualScheduler::enqueuedAt))
                .toList();
    }

    private static Instant enqueuedAt(TaskRow row) {
        String time = row.header() != null ? row.header().enqueuedAt() : null;
        return time != null ? Instant.parse(time) : Instant.EPOCH;
    }

    /** Returns what the task would be run with, or {@code null} if that cannot be read. Running it tells why. */
    public @Nullable Object payload(TaskRow row) {
        Known known = catalog.find(row.kind());
        byte[] document = row.document();
        try {
            return known != null && document != null ? table.format().readPayload(document, known.payloadType()) : null;
        } catch (IOException ex) {
            return null;
        }
    }

    /**
     * Makes an attempt at a task on this thread, and records the outcome as a scheduler would.
     *
     * @return {@code false} if the task has been cancelled since it was listed
     * @throws Exception what the task threw
     */
    public boolean run(TaskRow row) throws Exception {
        if (!table.pick(row)) {
            return false;
        }
        FailedAttempt failure = runner.run(row);
        if (failure != null) {
            ReflectionUtils.rethrowException(failure.cause());
        }
        return true;
    }

    /** Removes every task, the failed ones too. */
    public void clear() {
        table.execute(
                "delete from " + table.name() + " where task_name in (?, ?)", TaskTable.PENDING, TaskTable.FAILED);
    }
}
