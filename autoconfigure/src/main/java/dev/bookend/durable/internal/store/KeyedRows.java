package dev.bookend.durable.internal.store;

import dev.bookend.internal.jdbc.Dialect;
import java.sql.Connection;
import java.sql.Savepoint;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.springframework.dao.DuplicateKeyException;
import org.springframework.jdbc.core.ConnectionCallback;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.core.PreparedStatementSetter;

/**
 * Stores and removes the tasks that have a key, in ways that leave the caller's transaction alive on each database.
 *
 * <p>A task that is merged with one that waits must not be lost if that one starts before the caller commits, and so
 * misses the caller's changes. InnoDB locks a duplicate anyway, so there the task waits for the commit. Elsewhere a
 * lock would make the callers of one key wait for each other, or fail them. So they write a <em>spare</em> row, which
 * is removed after the commit if the other task still waits.
 */
public final class KeyedRows {

    private static final int H2_LOCK_TIMEOUT = 50_200;

    private static final int H2_CONCURRENT_UPDATE = 90_131;

    /** H2 gives up on a lock after two seconds, where the others wait for a minute or for ever. */
    private static final Duration H2_PATIENCE = Duration.ofMinutes(1);

    private final TaskTable table;

    private final InnoDbKeys innoDb;

    public KeyedRows(TaskTable table) {
        this.table = table;
        this.innoDb = new InnoDbKeys(table);
    }

    /**
     * Stores a task, unless one of its key is waiting for its first attempt.
     *
     * @param taskId from {@link TaskIds#unique}
     * @param joined whether the statements run in the caller's transaction, which may have changes to commit
     * @return whether it was stored as a spare, for which {@link #mergeSpare} should follow the commit
     */
    public boolean insert(JdbcTemplate jdbc, String taskId, byte[] document, Instant due, boolean joined) {
        PreparedStatementSetter values = table.values(TaskIds.waiting(taskId), document, due, false);
        if (table.shape().dialect().isInnoDb()) {
            innoDb.insertOrLock(jdbc, TaskIds.waiting(taskId), values, joined);
            return false;
        }
        return !insertIfAbsent(jdbc, values) && joined && table.insert(jdbc, taskId, document, due) > 0;
    }

    /** Removes a spare row if the task that it duplicates still waits, and returns whether it did. */
    public boolean mergeSpare(JdbcTemplate jdbc, String taskId) {
        String waits = table.name() + TaskTable.ONE_ROW + " and picked = ?";
        String sql = "delete from " + waits + " and exists (select 1 from " + waits + ")";
        return jdbc.update(sql, TaskTable.PENDING, taskId, false, TaskTable.PENDING, TaskIds.waiting(taskId), false)
                > 0;
    }

    /** Whether this task is the one that waits under its key, and was not merged with an earlier one. */
    public boolean isStored(JdbcTemplate jdbc, String taskId) {
        return table.withId(jdbc, TaskIds.waiting(taskId)).stream()
                .anyMatch(row -> row.taskId().equals(taskId));
    }

    /**
     * Removes the rows of a key that wait for an attempt, and returns whether there were any.
     *
     * @param removed is told of each that the transaction could see
     */
    public boolean cancel(JdbcTemplate jdbc, String waitingId, boolean joined, Consumer<TaskRow> removed) {
        boolean locks = table.shape().dialect().isInnoDb();
        if (locks) {
            // To delete a row that is not there locks the gap where it would be. Two transactions that each cancel and
            // then enqueue would deadlock, even with different keys. So a placeholder makes sure that there is a row.
            innoDb.insertOrLock(jdbc, waitingId, table.values(waitingId, new byte[0], TaskTable.now(), true), joined);
        }
        String ofKey = "select * from " + table.name() + " where task_name = ? and task_instance between ? and ?"
                + " and task_instance like ? and picked = ?";
        Map<String, TaskRow> seen = new HashMap<>();
        table.query(jdbc, ofKey, TaskTable.PENDING, waitingId, TaskIds.started(waitingId), waitingId + "%", false)
                .forEach(row -> seen.put(row.id(), row));
        // The waiting id is always tried, since InnoDB deletes a row that is too new for the snapshot.
        Set<String> ids = new TreeSet<>(seen.keySet());
        ids.add(waitingId);
        String sql = "delete from " + table.name() + TaskTable.ONE_ROW + " and picked = ? and last_success is null";
        String delete = locks ? innoDb.readingLatest(jdbc, sql) : sql;
        boolean any = false;
        for (String id : ids) {
            if (jdbc.update(delete, TaskTable.PENDING, id, false) > 0) {
                any = true;
                Optional.ofNullable(seen.get(id)).ifPresent(removed);
            } else if (locks && id.equals(waitingId)) {
                jdbc.update(delete + " and last_heartbeat is null", TaskTable.PENDING, id, true);
            }
        }
        return any;
    }

    private boolean insertIfAbsent(JdbcTemplate jdbc, PreparedStatementSetter values) {
        // Above READ COMMITTED, ON CONFLICT fails the transaction if the other row is newer than the snapshot.
        if (table.shape().dialect() == Dialect.POSTGRESQL && readsCommitted(jdbc)) {
            return jdbc.update(table.insertSql() + " on conflict do nothing", values) > 0;
        }
        Supplier<Boolean> insert = () -> insertBehindSavepoint(jdbc, values);
        return LockRetries.repeat(H2_PATIENCE, this::isH2Lock, insert).orElseGet(insert);
    }

    private boolean isH2Lock(int errorCode) {
        return table.shape().dialect() == Dialect.H2
                && (errorCode == H2_LOCK_TIMEOUT || errorCode == H2_CONCURRENT_UPDATE);
    }

    private boolean insertBehindSavepoint(JdbcTemplate jdbc, PreparedStatementSetter values) {
        ConnectionCallback<Boolean> insert = connection -> {
            Savepoint before = connection.setSavepoint();
            boolean inserted = true;
            try {
                jdbc.update(table.insertSql(), values);
            } catch (DuplicateKeyException duplicate) {
                connection.rollback(before);
                inserted = false;
            }
            // In PostgreSQL each open savepoint holds a lock. Some other databases cannot release one.
            if (table.shape().dialect() == Dialect.POSTGRESQL) {
                connection.releaseSavepoint(before);
            }
            return inserted;
        };
        return Boolean.TRUE.equals(jdbc.execute(insert));
    }

    private static boolean readsCommitted(JdbcTemplate jdbc) {
        ConnectionCallback<Boolean> ask =
                connection -> connection.getTransactionIsolation() <= Connection.TRANSACTION_READ_COMMITTED;
        return Boolean.TRUE.equals(jdbc.execute(ask));
    }
}
