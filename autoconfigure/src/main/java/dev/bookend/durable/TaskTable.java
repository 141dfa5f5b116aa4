package dev.bookend.durable;

import com.github.kagkarlsson.scheduler.jdbc.AutodetectJdbcCustomization;
import com.github.kagkarlsson.scheduler.jdbc.JdbcCustomization;
import com.github.kagkarlsson.scheduler.task.Execution;
import com.github.kagkarlsson.scheduler.task.Priority;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.core.PreparedStatementSetter;
import org.springframework.jdbc.core.RowMapper;
import org.springframework.util.function.SingletonSupplier;

/**
 * Bookend's rows in db-scheduler's table. Picking, heartbeats, rescheduling and removal are db-scheduler's. Documents
 * are written here, and read here for an application's own scheduler, because that would put them through its
 * serializer, which is Java's by default, and need not join the transaction.
 *
 * <p>All rows have one task name, and the document says which {@link DurableTask} is meant: db-scheduler deletes the
 * rows of a name that it does not know.
 */
final class TaskTable {

    static final String PENDING = "bookend";

    static final String FAILED = "bookend-failed";

    static final String ONE_ROW = " where task_name = ? and task_instance = ?";

    private final TaskDatabase database;

    private final Supplier<JdbcCustomization> dialect;

    private final Supplier<TableShape> shape;

    TaskTable(TaskDatabase database, TableSettings settings) {
        this.database = database;
        this.dialect =
                SingletonSupplier.of(() -> new AutodetectJdbcCustomization(database.dataSource(), settings.utc()));
        this.shape = SingletonSupplier.of(() -> database.separately(jdbc -> TableShape.read(jdbc, settings.table())));
    }

    /** The system's time, as the scheduler has it, and cut so that no database rounds it into the future. */
    static Instant now() {
        return Instant.now().truncatedTo(ChronoUnit.MILLIS);
    }

    String name() {
        return shape().name();
    }

    /** Finding it out takes a connection, so ask before holding one. */
    JdbcCustomization dialect() {
        return dialect.get();
    }

    /** Like the dialect, it takes a connection the first time. */
    TableShape shape() {
        return shape.get();
    }

    int insert(JdbcTemplate jdbc, String id, byte[] document, Instant due) {
        return jdbc.update(insertSql(), values(id, document, due, false));
    }

    String insertSql() {
        // Without a priority a row would sort before all others on PostgreSQL, and after them elsewhere.
        boolean priority = shape().priority();
        return "insert into " + name() + " (task_name, task_instance, task_data, execution_time, picked, version"
                + (priority ? ", priority" : "") + ") values (?, ?, ?, ?, ?, ?"
                + (priority ? ", " + Priority.MEDIUM : "") + ")";
    }

    /** The parameters of {@link #insertSql}. */
    PreparedStatementSetter values(String id, byte[] document, Instant due, boolean picked) {
        // A scheduler picks what it has fetched by id and version. Were those to come back with a key, it would pick
        // the successor of a cancelled task, however far off that is.
        long version = TaskIds.isKeyed(id) ? ThreadLocalRandom.current().nextInt(1, 1 << 30) : 1;
        return statement -> {
            statement.setString(1, PENDING);
            statement.setString(2, id);
            dialect().setTaskData(statement, 3, document);
            dialect().setInstant(statement, 4, due);
            statement.setBoolean(5, picked);
            statement.setLong(6, version);
        };
    }

    byte @Nullable [] document(String id) {
        String sql = "select task_data from " + name() + ONE_ROW;
        List<byte[]> found = database.inCurrentOrSeparately(
                jdbc -> jdbc.query(sql, (row, index) -> dialect().getTaskData(row, "task_data"), PENDING, id));
        return found.isEmpty() ? null : found.get(0);
    }

    byte @Nullable [] document(ResultSet row) throws SQLException {
        return dialect().getTaskData(row, "task_data");
    }

    /** Reads up to so many rows, with one document in memory at a time. */
    <T> List<T> scan(String sql, int limit, RowMapper<T> mapper, String... parameters) {
        return database.separately(jdbc -> jdbc.query(
                sql,
                statement -> {
                    for (int index = 0; index < parameters.length; index++) {
                        statement.setString(index + 1, parameters[index]);
                    }
                    statement.setMaxRows(limit);
                    statement.setFetchSize(1);
                },
                mapper));
    }

    /** Gives up a row that was picked and not tried. Rescheduling would count as a success, and forget its failures. */
    void release(Execution execution, String newId, Instant due) {
        String sql = "update " + name() + " set task_instance = ?, execution_time = ?, picked = ?, picked_by = null,"
                + " last_heartbeat = null, version = version + 1" + ONE_ROW + " and version = ?";
        database.separately(jdbc -> jdbc.update(sql, statement -> {
            statement.setString(1, newId);
            dialect().setInstant(statement, 2, due);
            statement.setBoolean(3, false);
            statement.setString(4, PENDING);
            statement.setString(5, execution.getId());
            statement.setLong(6, execution.version);
        }));
    }

    int delete(String taskName, String id) {
        return database.separately(jdbc -> jdbc.update("delete from " + name() + ONE_ROW, taskName, id));
    }
}
