package dev.bookend.durable.internal.store;

import dev.bookend.internal.jdbc.Dialect;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Savepoint;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.Map;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;
import org.springframework.dao.CannotAcquireLockException;
import org.springframework.dao.DataAccessException;
import org.springframework.dao.DuplicateKeyException;
import org.springframework.jdbc.core.ConnectionCallback;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.core.PreparedStatementSetter;
import org.springframework.jdbc.core.RowCallbackHandler;

/** Stores and removes the tasks that have a key, in ways that leave the caller's transaction alive on each database. */
public final class KeyedRows {

    private static final int H2_LOCK_TIMEOUT = 50_200;

    private static final int H2_CONCURRENT_UPDATE = 90_131;

    private static final int INNODB_LOCK_TIMEOUT = 1205;

    /** H2 gives up on a lock after two seconds, where the others wait for a minute or for ever. */
    private static final Duration H2_PATIENCE = Duration.ofMinutes(1);

    /** How long Bookend waits for a lock before it lets InnoDB wait, which alone can then detect a deadlock. */
    private static final Duration INNODB_PATIENCE = Duration.ofSeconds(2);

    private static final long LONGEST_PAUSE_MILLIS = 200;

    private final TaskTable table;

    private volatile @Nullable InnoDb innoDb;

    public KeyedRows(TaskTable table) {
        this.table = table;
    }

    public void insertIfAbsent(JdbcTemplate jdbc, String id, byte[] document, Instant due) {
        PreparedStatementSetter values = table.values(id, document, due, false);
        TableShape shape = table.shape();
        if (shape.dialect().isInnoDb()) {
            insertOrLock(jdbc, values);
        } else if (shape.dialect() == Dialect.POSTGRESQL && readsCommitted(jdbc)) {
            // Above READ COMMITTED, ON CONFLICT fails the transaction if the other row is newer than the snapshot.
            jdbc.update(table.insertSql() + " on conflict do nothing", values);
        } else if (!repeatWhileLocked(H2_PATIENCE, () -> insertBehindSavepoint(jdbc, values))) {
            insertBehindSavepoint(jdbc, values);
        }
    }

    /** Removes the row unless a node has picked it. */
    public boolean cancel(JdbcTemplate jdbc, String id) {
        String delete = "delete from " + table.name() + TaskTable.ONE_ROW + " and picked = ?";
        if (!table.shape().dialect().isInnoDb()) {
            return jdbc.update(delete, TaskTable.PENDING, id, false) > 0;
        }
        // To delete a row that is not there locks the gap where it would be. Two transactions that each cancel and then
        // enqueue would deadlock, even with different keys. So a placeholder makes sure that there is a row.
        insertOrLock(jdbc, table.values(id, new byte[0], TaskTable.now(), true));
        String sql = innoDb(jdbc).statement(delete, true);
        if (jdbc.update(sql, TaskTable.PENDING, id, false) > 0) {
            return true;
        }
        jdbc.update(sql + " and last_heartbeat is null", TaskTable.PENDING, id, true);
        return false;
    }

    /** A plain INSERT would take a shared lock on a duplicate, and two holders of one can deadlock. */
    private void insertOrLock(JdbcTemplate jdbc, PreparedStatementSetter values) {
        String sql = table.insertSql() + " on duplicate key update version = version";
        InnoDb server = innoDb(jdbc);
        // Two transactions that wait in InnoDB for a row that is then rolled back deadlock, so they wait in Java.
        if (!server.canSkipWait()
                || !repeatWhileLocked(INNODB_PATIENCE, () -> jdbc.update(server.statement(sql, false), values))) {
            jdbc.update(server.statement(sql, true), values);
        }
    }

    private void insertBehindSavepoint(JdbcTemplate jdbc, PreparedStatementSetter values) {
        ConnectionCallback<Savepoint> insert = connection -> {
            Savepoint before = connection.setSavepoint();
            try {
                jdbc.update(table.insertSql(), values);
            } catch (DuplicateKeyException duplicate) {
                connection.rollback(before);
            }
            // In PostgreSQL each open savepoint holds a lock. Some other databases cannot release one.
            if (table.shape().dialect() == Dialect.POSTGRESQL) {
                connection.releaseSavepoint(before);
            }
            return before;
        };
        jdbc.execute(insert);
    }

    private static boolean readsCommitted(JdbcTemplate jdbc) {
        ConnectionCallback<Boolean> ask =
                connection -> connection.getTransactionIsolation() <= Connection.TRANSACTION_READ_COMMITTED;
        return Boolean.TRUE.equals(jdbc.execute(ask));
    }

    /** Returns whether the statement got through before the patience ran out. */
    private boolean repeatWhileLocked(Duration patience, Runnable statement) {
        long start = System.nanoTime();
        for (long pause = 10;
                System.nanoTime() - start < patience.toNanos();
                pause = Math.min(2 * pause, LONGEST_PAUSE_MILLIS)) {
            try {
                statement.run();
                return true;
            } catch (DataAccessException ex) {
                if (!isLocked(ex)) {
                    throw ex;
                }
            }
            try {
                Thread.sleep(pause);
            } catch (InterruptedException ex) {
                Thread.currentThread().interrupt();
                throw new CannotAcquireLockException("Interrupted while another transaction had the task's key", ex);
            }
        }
        return false;
    }

    private boolean isLocked(DataAccessException failure) {
        int code = failure.getCause() instanceof SQLException cause ? cause.getErrorCode() : 0;
        return table.shape().dialect().isInnoDb()
                ? code == INNODB_LOCK_TIMEOUT
                : table.shape().dialect() == Dialect.H2 && (code == H2_LOCK_TIMEOUT || code == H2_CONCURRENT_UPDATE);
    }

    private InnoDb innoDb(JdbcTemplate jdbc) {
        InnoDb known = innoDb;
        if (known == null) {
            known = InnoDb.read(jdbc);
            innoDb = known;
        }
        return known;
    }

    /**
     * What MariaDB can set for one statement, and MySQL cannot.
     *
     * @param canSkipWait whether a statement can fail for a lock at once, and alone
     * @param snapshots whether it has the setting under which a row newer than the snapshot fails the transaction
     */
    private record InnoDb(boolean canSkipWait, boolean snapshots) {

        static InnoDb read(JdbcTemplate jdbc) {
            Map<String, String> variables = new HashMap<>();
            RowCallbackHandler collect = row -> variables.put(row.getString(1), row.getString(2));
            jdbc.query(
                    "show variables where variable_name in ('version', 'innodb_rollback_on_timeout',"
                            + " 'innodb_snapshot_isolation')",
                    collect);
            return new InnoDb(
                    variables.getOrDefault("version", "").contains("MariaDB")
                            && "OFF".equals(variables.get("innodb_rollback_on_timeout")),
                    variables.containsKey("innodb_snapshot_isolation"));
        }

        String statement(String sql, boolean wait) {
            StringJoiner settings = new StringJoiner(", ", "set statement ", " for ").setEmptyValue("");
            if (!wait) {
                settings.add("innodb_lock_wait_timeout = 0");
            }
            if (snapshots) {
                settings.add("innodb_snapshot_isolation = off");
            }
            return settings + sql;
        }
    }
}
