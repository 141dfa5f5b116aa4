package dev.bookend.durable;

import com.github.kagkarlsson.scheduler.jdbc.AutodetectJdbcCustomization;
import com.github.kagkarlsson.scheduler.jdbc.JdbcCustomization;
import com.github.kagkarlsson.scheduler.task.Execution;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Objects;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.util.function.SingletonSupplier;

/**
 * Bookend's rows in db-scheduler's table. Picking, heartbeats, rescheduling and removal are db-scheduler's. Documents
 * are written and read here, because an application's own scheduler would put them through its serializer, which is
 * Java's by default, and need not join the transaction.
 *
 * <p>All rows have one task name, and the document says which {@link DurableTask} is meant: db-scheduler deletes the
 * rows of a name that it does not know.
 */
final class TaskTable {

    static final String PENDING = "bookend";

    static final String FAILED = "bookend-failed";

    private static final int REASON_LENGTH = 50;

    private final TaskDatabase database;

    private final String table;

    private final Supplier<JdbcCustomization> dialect;

    TaskTable(TaskDatabase database, TableSettings settings) {
        this.database = database;
        this.table = settings.table();
        this.dialect =
                SingletonSupplier.of(() -> new AutodetectJdbcCustomization(database.dataSource(), settings.utc()));
    }

    /** A task that has used up its attempts. */
    record FailedRow(
            String id,
            int attempts,
            @Nullable Instant failedAt,
            @Nullable String reason) {}

    /** Is given each failed row in turn, so that only one document is in memory. */
    @FunctionalInterface
    interface FailedRowReader<T> {

        T read(FailedRow row, byte @Nullable [] document);
    }

    /** The system's time, as the scheduler has it, and cut so that no database rounds it into the future. */
    static Instant now() {
        return Instant.now().truncatedTo(ChronoUnit.MILLIS);
    }

    /** Finding it out takes a connection, so ask before holding one. */
    JdbcCustomization dialect() {
        return dialect.get();
    }

    int insert(JdbcTemplate jdbc, String id, byte[] document, Instant due) {
        return jdbc.update(
                "insert into " + table + " (task_name, task_instance, task_data, execution_time, picked, version)"
                        + " values (?, ?, ?, ?, ?, 1)",
                statement -> {
                    statement.setString(1, PENDING);
                    statement.setString(2, id);
                    dialect().setTaskData(statement, 3, document);
                    dialect().setInstant(statement, 4, due);
                    statement.setBoolean(5, false);
                });
    }

    byte @Nullable [] document(String id) {
        String sql = "select task_data from " + table + " where task_name = ? and task_instance = ?";
        List<byte[]> found = database.separately(
                jdbc -> jdbc.query(sql, (row, index) -> dialect().getTaskData(row, "task_data"), PENDING, id));
        return found.isEmpty() ? null : found.get(0);
    }

    /** Sets a row aside. It stays picked, with no heartbeat, so that db-scheduler finds it neither due nor dead. */
    void keepAsFailed(Execution execution, String reason) {
        database.separately(jdbc -> jdbc.update(
                "update " + table + " set task_name = ?, picked_by = ?, last_heartbeat = null, last_failure = ?,"
                        + " consecutive_failures = ?, version = version + 1"
                        + " where task_name = ? and task_instance = ? and version = ?",
                statement -> {
                    statement.setString(1, FAILED);
                    statement.setString(2, reason.substring(0, Math.min(reason.length(), REASON_LENGTH)));
                    dialect().setInstant(statement, 3, now());
                    statement.setInt(4, execution.consecutiveFailures + 1);
                    statement.setString(5, PENDING);
                    statement.setString(6, execution.getId());
                    statement.setLong(7, execution.version);
                }));
    }

    /** Gives one failed task, or all of them, a fresh set of attempts, and returns how many there were. */
    int retry(@Nullable String id) {
        return database.separately(jdbc -> jdbc.update(
                "update " + table + " set task_name = ?, picked = ?, picked_by = null, execution_time = ?,"
                        + " consecutive_failures = 0, version = version + 1 where task_name = ?"
                        + (id != null ? " and task_instance = ?" : ""),
                statement -> {
                    statement.setString(1, PENDING);
                    statement.setBoolean(2, false);
                    dialect().setInstant(statement, 3, now());
                    statement.setString(4, FAILED);
                    if (id != null) {
                        statement.setString(5, id);
                    }
                }));
    }

    int delete(String taskName, String id) {
        return database.separately(jdbc ->
                jdbc.update("delete from " + table + " where task_name = ? and task_instance = ?", taskName, id));
    }

    long count(String taskName) {
        String sql = "select count(*) from " + table + " where task_name = ?";
        return database.separately(jdbc -> Objects.requireNonNull(jdbc.queryForObject(sql, Long.class, taskName)));
    }

    /** The latest failures, newest first. */
    <T> List<T> failed(int limit, FailedRowReader<T> reader) {
        String sql = "select task_instance, consecutive_failures, last_failure, picked_by, task_data from " + table
                + " where task_name = ? order by last_failure desc";
        return database.separately(jdbc -> jdbc.query(
                sql,
                statement -> {
                    statement.setString(1, FAILED);
                    statement.setMaxRows(limit);
                    statement.setFetchSize(1);
                },
                (row, index) -> reader.read(failedRow(row), dialect().getTaskData(row, "task_data"))));
    }

    private FailedRow failedRow(ResultSet row) throws SQLException {
        return new FailedRow(
                row.getString("task_instance"),
                row.getInt("consecutive_failures"),
                dialect().getInstant(row, "last_failure"),
                row.getString("picked_by"));
    }
}
