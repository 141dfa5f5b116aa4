package dev.bookend.durable.internal.store;

import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.springframework.dao.DuplicateKeyException;

/** The rows of the tasks that have failed for good. */
public record FailedTasks(TaskTable table) {

    /** The length of the column {@code picked_by}, in which a failed row has its reason. */
    private static final int REASON_LENGTH = 50;

    private static final int PAGE = 200;

    private static final String REVIVE = " set task_name = ?, picked = ?, picked_by = null, execution_time = ?,"
            + " consecutive_failures = 0, last_success = null, version = version + 1";

    /**
     * The result of a retry.
     *
     * @param skipped the tasks that stay failed, since another with the same key waits
     */
    public record Retried(int retried, int skipped) {

        public static final Retried NONE = new Retried(0, 0);

        Retried plus(Retried other) {
            return new Retried(retried + other.retried, skipped + other.skipped);
        }
    }

    /**
     * Notes that a running task has failed for good, in the column {@code last_success}, which no other row uses. Its
     * version stays, so that its heartbeats go on.
     *
     * @return {@code false} if the row is no longer this node's
     */
    public boolean markGivenUp(TaskRow row, String reason) {
        byte[] document = table.documentWith(row, reason);
        String sql = "update " + table.name() + " set last_success = ?, task_data = ?" + TaskTable.SAME_ROW;
        Object data = document != null ? document : Objects.requireNonNull(row.document());
        return table.execute(sql, TaskTable.now(), data, TaskTable.PENDING, row.id(), row.version()) > 0;
    }

    /** Sets a row aside. It stays picked, with no heartbeat, so that db-scheduler finds it neither due nor dead. */
    public void keep(TaskRow row, String reason, int attempts) {
        // Two tasks of one key that an earlier release wrote at the same instant have the same id.
        boolean taken = table.find(TaskTable.FAILED, row.taskId()).isPresent();
        table.update(
                row,
                "task_name = ?, task_instance = ?, picked_by = ?, last_heartbeat = null, last_success = null,"
                        + " last_failure = ?, consecutive_failures = ?",
                TaskTable.FAILED,
                taken ? TaskIds.unique(row.id()) : row.taskId(),
                reason.substring(0, Math.min(reason.length(), REASON_LENGTH)),
                TaskTable.now(),
                attempts);
    }

    /** Gives one task a fresh set of attempts. */
    public Retried retry(String id) {
        String sql = "update " + table.name() + REVIVE + ", task_instance = ?" + TaskTable.ONE_ROW;
        try {
            int count = table.execute(
                    sql, TaskTable.PENDING, false, TaskTable.now(), TaskIds.waiting(id), TaskTable.FAILED, id);
            return new Retried(count, 0);
        } catch (DuplicateKeyException keyIsTaken) {
            return new Retried(0, 1);
        }
    }

    /** Gives all the tasks of a kind, or of every kind, a fresh set of attempts. */
    public Retried retryAll(@Nullable String kind) {
        String where = " where task_name = ?" + (kind != null ? TaskIds.only(kind) : "");
        String sql = "update " + table.name() + REVIVE + where + " and task_instance not like ?";
        Retried total = new Retried(
                table.execute(sql, TaskTable.PENDING, false, TaskTable.now(), TaskTable.FAILED, TaskIds.KEYED), 0);
        // Tasks with a key are retried one at a time, since each may find its key taken.
        String keyed = where + " and task_instance like ? and task_instance > ? order by task_instance";
        List<String> page = List.of();
        do {
            String after = page.isEmpty() ? " " : page.get(page.size() - 1);
            page = table.select(keyed, PAGE, TaskRow::id, TaskTable.FAILED, TaskIds.KEYED, after);
            total = page.stream().map(this::retry).reduce(total, Retried::plus);
        } while (page.size() == PAGE);
        return total;
    }

    /** Deletes one task, and returns how many that were: one or none. */
    public int delete(String id) {
        return table.execute("delete from " + table.name() + TaskTable.ONE_ROW, TaskTable.FAILED, id);
    }

    /** The latest failures, newest first. */
    public <T> List<T> latest(int limit, Function<TaskRow, T> mapper) {
        return table.select(" where task_name = ? order by last_failure desc", limit, mapper, TaskTable.FAILED);
    }
}
