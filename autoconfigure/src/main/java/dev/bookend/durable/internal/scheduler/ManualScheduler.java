package dev.bookend.durable.internal.scheduler;

import dev.bookend.durable.internal.payload.TaskFormat.Header;
import dev.bookend.durable.internal.run.FailedAttempt;
import dev.bookend.durable.internal.run.TaskCatalog;
import dev.bookend.durable.internal.run.TaskCatalog.Known;
import dev.bookend.durable.internal.run.TaskRunner;
import dev.bookend.durable.internal.store.TaskClaims;
import dev.bookend.durable.internal.store.TaskIds;
import dev.bookend.durable.internal.store.TaskRow;
import dev.bookend.durable.internal.store.TaskTable;
import java.io.IOException;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.springframework.util.Assert;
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
        List<TaskRow> rows = table.select(" where task_name = ?", 0, row -> row, TaskTable.PENDING);
        Set<String> ids = rows.stream().map(TaskRow::id).collect(Collectors.toSet());
        // Due times count whole milliseconds, so several tasks of one test can have the same.
        return rows.stream()
                .filter(row -> !TaskIds.isSpare(row.id(), ids))
                .sorted(Comparator.comparing(TaskRow::due).thenComparing(TaskRow::enqueuedAt))
                .toList();
    }

    /** Returns what the task would be run with, or {@code null} if that cannot be read. Running it tells why. */
    public @Nullable Object payload(TaskRow row) {
        Known known = catalog.find(row.kind());
        Header header = row.header();
        try {
            return known != null && header != null
                    ? table.format().readPayload(row.document(), header, known.payloadType())
                    : null;
        } catch (IOException ex) {
            return null;
        }
    }

    /**
     * Makes an attempt at a task on this thread, and records the outcome as a scheduler would.
     *
     * @return {@code false} if the task has been cancelled since it was listed, or must wait for another of its key
     * @throws Exception what the task threw
     */
    public boolean run(TaskRow row) throws Exception {
        Assert.state(!catalog.lacks(row), () -> "No DurableTask bean has the name '" + row.kind() + "'");
        Optional<TaskRow> claimed = new TaskClaims(table).claim(row);
        if (claimed.isEmpty()) {
            return false;
        }
        FailedAttempt failure = runner.run(claimed.get());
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
