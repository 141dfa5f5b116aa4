package dev.bookend.durable.internal.store;

import com.github.kagkarlsson.scheduler.jdbc.AutodetectJdbcCustomization;
import com.github.kagkarlsson.scheduler.jdbc.JdbcCustomization;
import com.github.kagkarlsson.scheduler.task.Execution;
import com.github.kagkarlsson.scheduler.task.Priority;
import dev.bookend.durable.DurableTask;
import dev.bookend.durable.internal.payload.TaskFormat;
import dev.bookend.internal.jdbc.Database;
import dev.bookend.transaction.internal.resource.CurrentTransaction;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.core.PreparedStatementSetter;
import org.springframework.jdbc.core.RowMapper;
import org.springframework.jdbc.core.RowMapperResultSetExtractor;
import org.springframework.jdbc.core.SqlTypeValue;
import org.springframework.jdbc.core.StatementCreatorUtils;
import org.springframework.util.function.SingletonSupplier;

/**
 * Bookend's rows in a table of db-scheduler's. Bookend writes them itself, because an application's scheduler would put
 * the documents through its serializer, which is Java's by default, and need not join the transaction.
 *
 * <p>All rows have one task name, and the document says which {@link DurableTask} is meant: db-scheduler deletes the
 * rows of a name that it does not know.
 */
public final class TaskTable {

    /** The {@code task_name} of a task that waits or runs. */
    public static final String PENDING = "bookend";

    /** The {@code task_name} of a task that has failed for good. */
    public static final String FAILED = "bookend-failed";

    static final String ONE_ROW = " where task_name = ? and task_instance = ?";

    /** Matches a row only while nobody else has changed it. */
    static final String SAME_ROW = ONE_ROW + " and version = ?";

    private static final String RELEASE = "picked = ?, picked_by = null, last_heartbeat = null, execution_time = ?";

    private final Database database;

    private final JdbcTemplate joining;

    private final CurrentTransaction transaction;

    private final TableSettings settings;

    private final TaskFormat format;

    private final Supplier<JdbcCustomization> columns;

    private final Supplier<TableShape> shape;

    public TaskTable(DataSource dataSource, CurrentTransaction transaction, TableSettings settings, TaskFormat format) {
        this.database = new Database(dataSource);
        this.joining = new JdbcTemplate(database.dataSource());
        this.transaction = transaction;
        this.settings = settings;
        this.format = format;
        this.columns =
                SingletonSupplier.of(() -> new AutodetectJdbcCustomization(database.dataSource(), settings.utc()));
        this.shape = SingletonSupplier.of(() -> TableShape.read(database, settings.table()));
    }

    /** The system's time, as the scheduler has it, and cut so that no database rounds it into the future. */
    public static Instant now() {
        return Instant.now().truncatedTo(ChronoUnit.MILLIS);
    }

    public Database database() {
        return database;
    }

    public CurrentTransaction transaction() {
        return transaction;
    }

    public TableSettings settings() {
        return settings;
    }

    public TaskFormat format() {
        return format;
    }

    /** How times and documents are read and written. The first call takes a connection, so make it holding none. */
    public JdbcCustomization columns() {
        return columns.get();
    }

    /** What the table is like. The first call takes a connection, so make it holding none. */
    public TableShape shape() {
        return shape.get();
    }

    /** What statements call the table. */
    public String name() {
        return shape().name();
    }

    /** Binds a statement's parameters, times and documents the way that db-scheduler does. */
    public PreparedStatementSetter parameters(@Nullable Object... values) {
        return statement -> {
            for (int index = 1; index <= values.length; index++) {
                Object value = values[index - 1];
                if (value instanceof Instant time) {
                    columns().setInstant(statement, index, time);
                } else if (value instanceof byte[] document) {
                    columns().setTaskData(statement, index, document);
                } else {
                    StatementCreatorUtils.setParameterValue(statement, index, SqlTypeValue.TYPE_UNKNOWN, value);
                }
            }
        };
    }

    /** Stores a task that waits. */
    public int insert(JdbcTemplate jdbc, String id, byte[] document, Instant due) {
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
        // A key's id is used again. If its versions were too, a scheduler that had fetched a task which was then
        // cancelled would pick the next task of that key, however far off its time.
        long version = TaskIds.isKeyed(id) ? ThreadLocalRandom.current().nextInt(1, 1 << 30) : 1;
        return parameters(PENDING, id, document, due, picked, version);
    }

    /** Reads one row, which is {@link #PENDING} or {@link #FAILED}. */
    public Optional<TaskRow> find(String taskName, String id) {
        return select(ONE_ROW, 1, row -> row, taskName, id).stream().findFirst();
    }

    /** Reads the row that a scheduler has picked, unless it has changed hands since. */
    public Optional<TaskRow> findPicked(Execution execution) {
        return find(PENDING, execution.getId()).filter(row -> row.version() == execution.version);
    }

    /** Reads up to {@code limit} rows, with one document in memory at a time unless the mapper keeps them. */
    public <T> List<T> select(String where, int limit, Function<TaskRow, T> mapper, Object... values) {
        PreparedStatementSetter parameters = statement -> {
            parameters(values).setValues(statement);
            statement.setMaxRows(limit);
            statement.setFetchSize(1);
        };
        RowMapper<T> rows = (row, index) -> mapper.apply(read(row));
        return inTransaction(jdbc -> jdbc.query("select * from " + name() + where, parameters, rows));
    }

    /** Reads the pending row with this id, if there is one. */
    List<TaskRow> withId(JdbcTemplate jdbc, String id) {
        return query(jdbc, "select * from " + name() + ONE_ROW, PENDING, id);
    }

    List<TaskRow> query(JdbcTemplate jdbc, String sql, Object... values) {
        return jdbc.query(sql, parameters(values), (row, index) -> read(row));
    }

    /** Runs a statement that both changes and returns rows, and commits it. */
    List<TaskRow> executeReturning(String sql, Object... values) {
        return database.single(sql, parameters(values), statement -> {
            try (ResultSet rows = statement.executeQuery()) {
                return new RowMapperResultSetExtractor<>((row, index) -> read(row)).extractData(rows);
            }
        });
    }

    private TaskRow read(ResultSet row) throws SQLException {
        byte[] document = columns().getTaskData(row, "task_data");
        return new TaskRow(
                row.getString("task_instance"),
                row.getLong("version"),
                row.getInt("consecutive_failures"),
                columns().getInstant(row, "execution_time"),
                row.getBoolean("picked"),
                row.getString("picked_by"),
                columns().getInstant(row, "last_failure"),
                columns().getInstant(row, "last_success") != null,
                document,
                format.findHeader(document));
    }

    /** Deletes a pending row, unless someone else has changed it since it was read. */
    public boolean remove(TaskRow row) {
        return execute("delete from " + name() + SAME_ROW, PENDING, row.id(), row.version()) > 0;
    }

    /** Like {@link #remove} for each row, with one commit. */
    public void removeAll(List<TaskRow> rows) {
        List<Object[]> identities = rows.stream().map(TaskTable::withIdentity).toList();
        if (!identities.isEmpty()) {
            database.separately(jdbc -> jdbc.batchUpdate("delete from " + name() + SAME_ROW, identities));
        }
    }

    /** Puts a row back after a failed attempt, with the reason if there is a new one. */
    public void reschedule(TaskRow row, @Nullable String reason, Instant due) {
        String assignments = RELEASE + ", last_failure = ?, consecutive_failures = ?";
        byte[] document = reason != null ? documentWith(row, reason) : null;
        if (document != null) {
            update(row, assignments + ", task_data = ?", false, due, now(), row.failures() + 1, document);
        } else {
            update(row, assignments, false, due, now(), row.failures() + 1);
        }
    }

    /**
     * Returns the row's document with the reason for a failure, for which the table has no column. Returns {@code null}
     * if it has that reason already, cannot be read, or would no longer fit.
     */
    byte @Nullable [] documentWith(TaskRow row, String reason) {
        if (row.document() == null || row.header() == null || reason.equals(row.lastFailure())) {
            return null;
        }
        byte[] document = TaskFormat.withLastFailure(row.document(), reason);
        return document.length <= shape().capacity() ? document : null;
    }

    /** Puts back a row that was picked and not tried, so that no attempt is counted. */
    public void release(TaskRow row, Instant due) {
        update(row, RELEASE, false, due);
    }

    /** Changes a pending row, unless someone else has since it was read. */
    boolean update(TaskRow row, String assignments, Object... values) {
        return execute(updateSql(assignments), withIdentity(row, values)) > 0;
    }

    /** Like {@link #update(TaskRow, String, Object...)}, in the caller's transaction. */
    boolean update(JdbcTemplate jdbc, TaskRow row, String assignments, Object... values) {
        return jdbc.update(updateSql(assignments), parameters(withIdentity(row, values))) > 0;
    }

    private String updateSql(String assignments) {
        return "update " + name() + " set " + assignments + ", version = version + 1" + SAME_ROW;
    }

    private static Object[] withIdentity(TaskRow row, Object... values) {
        return Stream.concat(Stream.of(values), Stream.of(PENDING, row.id(), row.version()))
                .toArray();
    }

    /** Runs one statement, and commits it unless a test's transaction is open. A scheduler's thread has none. */
    public int execute(String sql, Object... values) {
        return inOpenTransaction()
                ? joining.update(sql, parameters(values))
                : database.single(sql, parameters(values), PreparedStatement::executeUpdate);
    }

    /** Runs statements in a test's transaction if one is open, and otherwise in one of their own. */
    <T> T inTransaction(Function<JdbcTemplate, T> work) {
        return inOpenTransaction() ? work.apply(joining) : database.separately(work);
    }

    /** Whether a JDBC transaction manager has a transaction of the table's {@code DataSource} on this thread. */
    public boolean hasJdbcTransaction() {
        return Database.hasTransaction(database.dataSource());
    }

    /** Whether this thread's innermost transaction is open, and is one of the table's {@code DataSource}. */
    public boolean inOpenTransaction() {
        return transaction.state() == CurrentTransaction.State.OPEN
                && transaction.belongsTo(database.dataSource(), Database::hasTransaction);
    }
}
