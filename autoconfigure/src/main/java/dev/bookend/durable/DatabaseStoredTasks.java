package dev.bookend.durable;

import com.github.kagkarlsson.scheduler.task.Execution;
import com.github.kagkarlsson.scheduler.task.TaskInstance;
import dev.bookend.durable.TaskCatalog.Known;
import dev.bookend.durable.TaskFormat.Header;
import dev.bookend.durable.internal.StoredTasks;
import java.io.IOException;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.dao.DataAccessException;
import org.springframework.util.ReflectionUtils;

/** Takes the scheduler's place in a test: it picks a row whenever that is due, and removes or reschedules it. */
final class DatabaseStoredTasks implements StoredTasks {

    private final TaskDatabase database;

    private final TaskTable table;

    private final TaskFormat format;

    private final TaskCatalog catalog;

    private final TaskRunner runner;

    private final TaskFailureHandler failures;

    DatabaseStoredTasks(
            TaskDatabase database,
            TaskTable table,
            TaskFormat format,
            TaskCatalog catalog,
            TaskRunner runner,
            TaskFailureHandler failures) {
        this.database = database;
        this.table = table;
        this.format = format;
        this.catalog = catalog;
        this.runner = runner;
        this.failures = failures;
    }

    @Override
    public List<Stored> list() {
        String sql = "select * from " + table.name() + " where task_name = ?";
        List<Listed> rows =
                database.inCurrentOrSeparately(jdbc -> jdbc.query(sql, (row, index) -> read(row), TaskTable.PENDING));
        // Tasks are due to the millisecond, in which a test can enqueue several.
        return rows.stream()
                .sorted(Comparator.comparing((Listed row) -> row.task().dueAt()).thenComparing(Listed::enqueuedAt))
                .map(Listed::task)
                .toList();
    }

    private Listed read(ResultSet row) throws SQLException {
        byte[] document = table.document(row);
        Header header = format.findHeader(document);
        String name = header != null ? header.task() : TaskRunner.UNKNOWN;
        Stored task = new Stored(
                row.getString("task_instance"),
                row.getLong("version"),
                row.getInt("consecutive_failures"),
                name,
                payload(name, document),
                table.dialect().getInstant(row, "execution_time"));
        return new Listed(
                task,
                header != null && header.enqueuedAt() != null ? Instant.parse(header.enqueuedAt()) : Instant.EPOCH);
    }

    private @Nullable Object payload(String name, byte @Nullable [] document) {
        Known known = catalog.find(name);
        try {
            return known != null && document != null ? format.readPayload(document, known.payloadType()) : null;
        } catch (IOException ex) {
            // Running it reports the cause.
            return null;
        }
    }

    @Override
    public boolean run(Stored task) throws Exception {
        if (!update(task, "picked = ?, last_heartbeat = ?", true, TaskTable.now())) {
            return false;
        }
        Execution execution = new Execution(
                task.dueAt(),
                new TaskInstance<Void>(TaskTable.PENDING, task.id()),
                true,
                "test",
                null,
                null,
                task.failures(),
                null,
                task.version());
        try {
            runner.run(execution, table.document(task.id()));
        } catch (FailedAttempt attempt) {
            Throwable failure = attempt.failure != null
                    ? attempt.failure
                    : new IllegalStateException("No DurableTask bean has the name '" + task.name() + "'");
            try {
                failures.settle(
                        execution,
                        attempt,
                        delay -> update(
                                task,
                                "picked = ?, execution_time = ?, last_heartbeat = null, consecutive_failures = "
                                        + (task.failures() + 1),
                                false,
                                TaskTable.now().plus(delay)));
            } catch (DataAccessException ex) {
                // On PostgreSQL, a statement of the task may have aborted the test's transaction.
                failure.addSuppressed(ex);
            }
            ReflectionUtils.rethrowException(failure);
        }
        database.inCurrentOrSeparately(
                jdbc -> jdbc.update("delete from " + table.name() + TaskTable.ONE_ROW, TaskTable.PENDING, task.id()));
        return true;
    }

    private boolean update(Stored task, String columns, boolean picked, Instant time) {
        String sql = "update " + table.name() + " set " + columns + TaskTable.ONE_ROW + " and version = ?";
        return database.inCurrentOrSeparately(jdbc -> jdbc.update(sql, statement -> {
                    statement.setBoolean(1, picked);
                    table.dialect().setInstant(statement, 2, time);
                    statement.setString(3, TaskTable.PENDING);
                    statement.setString(4, task.id());
                    statement.setLong(5, task.version());
                }))
                > 0;
    }

    @Override
    public void clear() {
        database.inCurrentOrSeparately(jdbc -> jdbc.update(
                "delete from " + table.name() + " where task_name in (?, ?)", TaskTable.PENDING, TaskTable.FAILED));
    }

    private record Listed(Stored task, Instant enqueuedAt) {}
}
