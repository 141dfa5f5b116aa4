package dev.bookend.durable;

import com.github.kagkarlsson.scheduler.task.Execution;
import dev.bookend.durable.TaskFormat.Header;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.springframework.dao.DuplicateKeyException;

/** The rows of the tasks that have failed for good. */
final class FailedTasks {

    private static final int REASON_LENGTH = 50;

    private static final int PAGE = 200;

    private final TaskDatabase database;

    private final TaskTable table;

    private final TaskFormat format;

    FailedTasks(TaskDatabase database, TaskTable table, TaskFormat format) {
        this.database = database;
        this.table = table;
        this.format = format;
    }

    /** What is shown of one: no payload, and no message that could quote one. */
    record FailedTask(
            String id,
            @Nullable String task,
            @Nullable String requestId,
            @Nullable String enqueuedAt,
            @Nullable String failedAt,
            int attempts,
            @Nullable String reason) {}

    /**
     * The result of a retry.
     *
     * @param skipped those that stay failed, since a task with the same key waits or runs
     */
    record Retried(int retried, int skipped) {

        static final Retried NONE = new Retried(0, 0);

        Retried plus(Retried other) {
            return new Retried(retried + other.retried, skipped + other.skipped);
        }
    }

    /** Sets a row aside. It stays picked, with no heartbeat, so that db-scheduler finds it neither due nor dead. */
    void keep(Execution execution, String reason) {
        String id = execution.getId();
        database.inCurrentOrSeparately(jdbc -> {
            boolean taken = !jdbc.queryForList(
                            "select version from " + table.name() + TaskTable.ONE_ROW, TaskTable.FAILED, id)
                    .isEmpty();
            return jdbc.update(
                    "update " + table.name()
                            + " set task_name = ?, task_instance = ?, picked_by = ?, last_heartbeat = null,"
                            + " last_failure = ?,"
                            + " consecutive_failures = ?, version = version + 1" + TaskTable.ONE_ROW
                            + " and version = ?",
                    statement -> {
                        statement.setString(1, TaskTable.FAILED);
                        statement.setString(2, taken ? TaskIds.withSuffix(id) : id);
                        statement.setString(3, reason.substring(0, Math.min(reason.length(), REASON_LENGTH)));
                        table.dialect().setInstant(statement, 4, TaskTable.now());
                        statement.setInt(5, execution.consecutiveFailures + 1);
                        statement.setString(6, TaskTable.PENDING);
                        statement.setString(7, id);
                        statement.setLong(8, execution.version);
                    });
        });
    }

    /** Gives one task a fresh set of attempts. */
    Retried retry(String id) {
        try {
            return new Retried(revive(", task_instance = ?", "task_instance = ?", TaskIds.withoutSuffix(id), id), 0);
        } catch (DuplicateKeyException keyIsTaken) {
            return new Retried(0, 1);
        }
    }

    /** Gives all the tasks of a kind, or of every kind, a fresh set of attempts. */
    Retried retryAll(@Nullable String kind) {
        String ids = kind != null ? TaskIds.prefix(kind) + "%" : "%";
        int plain = revive("", "task_instance like ? and task_instance not like ?", ids, TaskIds.KEYED);
        // One at a time, since each may find its key taken.
        Retried keyed = retryEach("task_instance like ? and task_instance like '" + TaskIds.KEYED + "'", ids, null);
        Retried bare = kind != null ? retryEach("task_instance not like ?", TaskIds.PREFIXED, kind) : Retried.NONE;
        return new Retried(plain, 0).plus(keyed).plus(bare);
    }

    /** Goes through the matching rows page by page. With a kind, it retries only those whose document names it. */
    private Retried retryEach(String condition, String pattern, @Nullable String kind) {
        String sql = "select task_instance, task_data from " + table.name() + " where task_name = ? and " + condition
                + " and task_instance > ? order by task_instance";
        Retried total = Retried.NONE;
        List<Candidate> page = List.of();
        do {
            String after = page.isEmpty() ? " " : page.get(page.size() - 1).id();
            page = table.scan(
                    sql,
                    PAGE,
                    (row, index) -> new Candidate(row.getString(1), kind == null || kind.equals(kindOf(row))),
                    TaskTable.FAILED,
                    pattern,
                    after);
            for (Candidate candidate : page) {
                total = candidate.wanted() ? total.plus(retry(candidate.id())) : total;
            }
        } while (page.size() == PAGE);
        return total;
    }

    private @Nullable String kindOf(ResultSet row) throws SQLException {
        Header header = format.findHeader(table.document(row));
        return header != null ? header.task() : null;
    }

    private int revive(String moreColumns, String condition, String first, String second) {
        return database.separately(jdbc -> jdbc.update(
                "update " + table.name() + " set task_name = ?, picked = ?, picked_by = null, execution_time = ?,"
                        + " consecutive_failures = 0, version = version + 1" + moreColumns + " where " + condition
                        + " and task_name = ?",
                statement -> {
                    statement.setString(1, TaskTable.PENDING);
                    statement.setBoolean(2, false);
                    table.dialect().setInstant(statement, 3, TaskTable.now());
                    statement.setString(4, first);
                    statement.setString(5, second);
                    statement.setString(6, TaskTable.FAILED);
                }));
    }

    int delete(String id) {
        return table.delete(TaskTable.FAILED, id);
    }

    /** The latest failures, newest first. */
    List<FailedTask> latest(int limit) {
        String sql = "select task_instance, consecutive_failures, last_failure, picked_by, task_data from "
                + table.name() + " where task_name = ? order by last_failure desc";
        return table.scan(sql, limit, (row, index) -> describe(row), TaskTable.FAILED);
    }

    private FailedTask describe(ResultSet row) throws SQLException {
        Optional<Header> header = Optional.ofNullable(format.findHeader(table.document(row)));
        return new FailedTask(
                row.getString("task_instance"),
                header.map(Header::task).orElse(null),
                header.map(Header::requestId).orElse(null),
                header.map(Header::enqueuedAt).orElse(null),
                Objects.toString(table.dialect().getInstant(row, "last_failure"), null),
                row.getInt("consecutive_failures"),
                row.getString("picked_by"));
    }

    private record Candidate(String id, boolean wanted) {}
}
