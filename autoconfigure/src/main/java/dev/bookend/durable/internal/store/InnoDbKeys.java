package dev.bookend.durable.internal.store;

import dev.bookend.internal.jdbc.Dialect;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.StringJoiner;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.core.PreparedStatementSetter;
import org.springframework.jdbc.core.RowCallbackHandler;

/**
 * Takes a key's row on MySQL and MariaDB. A transaction that waits in InnoDB for a row which is then rolled back or
 * purged is given a lock on the gap, and two of those deadlock as they insert. So transactions wait elsewhere: on
 * MariaDB by repeating a statement that does not wait, and on MySQL, which has none, for a named lock.
 */
final class InnoDbKeys {

    private static final int LOCK_TIMEOUT = 1205;

    /** How long a transaction waits elsewhere before it waits in InnoDB, which alone can detect a real deadlock. */
    private final Duration patience = Duration.ofSeconds(2);

    private final TaskTable table;

    private volatile @Nullable Server server;

    InnoDbKeys(TaskTable table) {
        this.table = table;
    }

    /** Inserts the row, or else locks the one that is there. */
    void insertOrLock(JdbcTemplate jdbc, String id, PreparedStatementSetter values, boolean joined) {
        // A plain INSERT would take a shared lock on a duplicate, and two holders of one can deadlock.
        String sql = table.insertSql() + " on duplicate key update version = version";
        Server known = server(jdbc);
        Runnable waiting = () -> jdbc.update(known.statement(sql, true), values);
        Supplier<Integer> atOnce = () -> jdbc.update(known.statement(sql, false), values);
        if (table.shape().dialect() == Dialect.MYSQL) {
            NamedLocks.holding(jdbc, id, patience, joined ? table.transaction() : null, waiting);
        } else if (!known.canSkipWait()
                || LockRetries.repeat(patience, code -> code == LOCK_TIMEOUT, atOnce)
                        .isEmpty()) {
            waiting.run();
        }
    }

    /** Has a statement work on the latest rows, even where one that is newer than the snapshot would fail it. */
    String readingLatest(JdbcTemplate jdbc, String sql) {
        return server(jdbc).statement(sql, true);
    }

    private Server server(JdbcTemplate jdbc) {
        Server known = server;
        if (known == null) {
            known = Server.read(jdbc, table.shape().dialect());
            server = known;
        }
        return known;
    }

    /**
     * What MariaDB can set for one statement, and MySQL cannot.
     *
     * @param canSkipWait whether a statement can fail for a lock at once, and alone
     * @param snapshots whether it has the setting under which a row newer than the snapshot fails the transaction
     */
    private record Server(boolean canSkipWait, boolean snapshots) {

        static Server read(JdbcTemplate jdbc, Dialect dialect) {
            Map<String, String> variables = new HashMap<>();
            RowCallbackHandler collect = row -> variables.put(row.getString(1), row.getString(2));
            jdbc.query(
                    "show variables where variable_name in ('innodb_rollback_on_timeout', 'innodb_snapshot_isolation')",
                    collect);
            return new Server(
                    dialect == Dialect.MARIADB && "OFF".equals(variables.get("innodb_rollback_on_timeout")),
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
