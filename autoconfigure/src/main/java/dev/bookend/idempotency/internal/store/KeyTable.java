package dev.bookend.idempotency.internal.store;

import dev.bookend.internal.jdbc.Dialect;
import dev.bookend.internal.jdbc.ExpiringTable.Location;
import dev.bookend.internal.jdbc.TableSchema;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.SQLTimeoutException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.function.BooleanSupplier;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.springframework.dao.ConcurrencyFailureException;
import org.springframework.dao.DataAccessException;
import org.springframework.dao.support.DataAccessUtils;
import org.springframework.jdbc.core.ArgumentPreparedStatementSetter;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.core.PreparedStatementSetter;
import org.springframework.jdbc.datasource.SingleConnectionDataSource;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/** The statements on one tenant's table. Unless it says otherwise, each runs in the thread's transaction. */
public final class KeyTable {

    private static final String NAME = "bookend_idempotency";

    private static final String KEY_COLUMNS = "id, version, fingerprint, attempt, request_id, created_at";

    private static final String COLUMNS = KEY_COLUMNS + ", status, redirected, headers, body, messages";

    public static final TableSchema SCHEMA = new TableSchema("idempotency", "Idempotency keys", NAME, COLUMNS);

    private static final String INTO = " into " + NAME + " (" + KEY_COLUMNS + ")";

    private static final String VALUES = " values (?, ?, ?, ?, ?, ?)";

    /** Tries an advisory lock first, since even ON CONFLICT waits for an open transaction that has the id. */
    private static final String POSTGRESQL_INSERT =
            "insert" + INTO + " select ?, ?, ?, ?, ?, ? where pg_try_advisory_xact_lock(?) on conflict (id) do nothing";

    private static final String OWN_ROW = " where " + NAME + ".id = ? and " + NAME + ".attempt = ?";

    /** Fails at once if the row is locked. MySQL 8 reads only the first SQL comment, and MariaDB only the second. */
    private static final String INNODB_TRY_LOCK =
            "select 1 from " + NAME + " where id = ? /*!80001 for share nowait */ /*M! lock in share mode nowait */";

    private static final int INNODB_LOCK_WAIT_TIMEOUT = 1205;

    private static final int MYSQL_LOCK_NOWAIT = 3572;

    private final Location location;

    private final Dialect dialect;

    private final JdbcTemplate jdbc;

    private final JdbcTemplate outside;

    public KeyTable(DataSource transactional, Location location) {
        this.location = location;
        this.dialect = location.database().dialect();
        this.outside = new JdbcTemplate(location.outsideTransaction());
        this.jdbc = new JdbcTemplate(transactional) {
            /** Sets no time-out, which MariaDB's driver would send as a second SET STATEMENT, in place of ours. */
            @Override
            protected void applyStatementSettings(Statement statement) {}
        };
    }

    Connection newConnection() throws SQLException {
        return location.outsideTransaction().getConnection();
    }

    /** Returns the same table, with all statements on the given connection. */
    KeyTable on(Connection connection) {
        DataSource single = new SingleConnectionDataSource(connection, true);
        return new KeyTable(single, new Location(location.database(), single));
    }

    /**
     * Inserts the row, or returns {@code false} if another transaction may have its id. The caller's transaction must
     * then roll back. H2 waits for an open one, but as a rule it serves one process, whose requests take turns anyway.
     *
     * @param patient whether MySQL and MariaDB wait for a lock. They do not say whose lock has stopped an insert, so
     *     try again with {@code true} unless the row {@link #isLocked}.
     */
    public boolean insert(KeyRow row, boolean patient) {
        List<Object> values = valuesOf(row);
        if (dialect == Dialect.POSTGRESQL) {
            values.add(HexFormat.fromHexDigitsToLong(row.id(), 0, 16));
        }
        PreparedStatementSetter prepare = statement -> {
            if (statement.getConnection().getAutoCommit()) {
                throw new IllegalStateException(
                        "An idempotency key cannot be stored in the request's transaction, since the transaction"
                                + " manager does not share its connection with JDBC. Give the JpaTransactionManager a"
                                + " JpaDialect that does");
            }
            if (dialect == Dialect.MYSQL && !patient) {
                // MySQL has no lock wait for one statement, so the statement gets the shortest time-out that there is.
                statement.setQueryTimeout(1);
            }
            new ArgumentPreparedStatementSetter(values.toArray()).setValues(statement);
        };
        return unlessConflict(() -> jdbc.update(insertStatement(patient), prepare) == 1);
    }

    private String insertStatement(boolean patient) {
        if (dialect == Dialect.POSTGRESQL) {
            return POSTGRESQL_INSERT;
        }
        String noWait = dialect == Dialect.MARIADB && !patient ? "set statement innodb_lock_wait_timeout = 0 for " : "";
        return noWait + (dialect.isInnoDb() ? "insert ignore" : "insert") + INTO + VALUES;
    }

    /** Whether an open transaction has the id. Ask outside a transaction, after a refused insert that left no row. */
    public boolean isLocked(String id) {
        BooleanSupplier getsLock = () -> {
            outside.queryForList(INNODB_TRY_LOCK, id);
            return true;
        };
        return !dialect.isInnoDb() || !unlessConflict(getsLock);
    }

    /** Returns {@code false} in place of a failure that another transaction has caused by having the row. */
    private static boolean unlessConflict(BooleanSupplier statement) {
        try {
            return statement.getAsBoolean();
        } catch (DataAccessException ex) {
            // 23505 is H2's duplicate. 40001 is a deadlock, or in PostgreSQL a row that is newer than the snapshot.
            if (ex.getCause() instanceof SQLException cause
                    && ("23505".equals(cause.getSQLState())
                            || "40001".equals(cause.getSQLState())
                            || cause.getErrorCode() == INNODB_LOCK_WAIT_TIMEOUT
                            || cause.getErrorCode() == MYSQL_LOCK_NOWAIT
                            || cause instanceof SQLTimeoutException)) {
                return false;
            }
            throw ex;
        }
    }

    public void complete(KeyRow row, StoredResponse response) {
        List<Object> values = List.of(
                response.status(),
                response.redirected(),
                response.encodedHeaders(),
                response.body(),
                response.encodedMessages());
        requireFound(update(row, row, "status = ?, redirected = ?, headers = ?, body = ?, messages = ?", values));
    }

    /** Puts one row in the place of another of the same id, and returns {@code false} if that has changed meanwhile. */
    public boolean replace(KeyRow old, KeyRow row) {
        List<Object> values = List.of(row.fingerprint(), row.attempt(), row.requestId(), row.arrivedAt());
        return unlessConflict(
                () -> update(old, row, "fingerprint = ?, attempt = ?, request_id = ?, created_at = ?", values));
    }

    private boolean update(KeyRow old, KeyRow row, String assignments, List<Object> assigned) {
        // At SERIALIZABLE, the search of PostgreSQL's UPDATE would conflict with other keys. An upsert reads nothing.
        boolean upsert = dialect == Dialect.POSTGRESQL;
        String start = upsert ? "insert" + INTO + VALUES + " on conflict (id) do update" : "update " + NAME;
        List<Object> values = upsert ? valuesOf(row) : new ArrayList<>();
        values.addAll(assigned);
        values.addAll(List.of(old.id(), old.attempt()));
        return jdbc.update(start + " set " + assignments + OWN_ROW, values.toArray()) == 1;
    }

    /** Sets the status of a committed row, from any thread. */
    public void finish(KeyRow row, int status) {
        String update = "update " + NAME + " set status = ?" + OWN_ROW;
        if (TransactionSynchronizationManager.hasResource(location.outsideTransaction())) {
            // Under MockMvc, the row may be in the test's own transaction, where no other connection could reach it.
            outside.update(update, status, row.id(), row.attempt());
        } else {
            location.database().readingCommitted(own -> own.update(update, status, row.id(), row.attempt()));
        }
    }

    public void delete(KeyRow row) {
        requireFound(jdbc.update("delete from " + NAME + OWN_ROW, row.id(), row.attempt()) == 1);
    }

    /** Looks for a committed row. Ask outside a transaction, where the query waits for nothing. */
    public @Nullable StoredKey find(String id) {
        return DataAccessUtils.singleResult(
                outside.query("select " + COLUMNS + " from " + NAME + " where id = ?", KeyTable::read, id));
    }

    private static StoredKey read(ResultSet row, int number) throws SQLException {
        return new StoredKey(
                new KeyRow(
                        row.getString("id"),
                        row.getString("fingerprint"),
                        row.getString("attempt"),
                        row.getString("request_id"),
                        row.getLong("created_at")),
                row.getInt("version"),
                new StoredResponse(
                        row.getInt("status"),
                        row.getBoolean("redirected"),
                        row.getString("headers"),
                        row.getBytes("body"),
                        row.getString("messages")));
    }

    private static List<Object> valuesOf(KeyRow row) {
        return new ArrayList<>(
                List.of(row.id(), KeyRow.VERSION, row.fingerprint(), row.attempt(), row.requestId(), row.arrivedAt()));
    }

    /** Fails if the key is gone: after a deadlock, MySQL, MariaDB and H2 carry on in a new transaction without it. */
    private static void requireFound(boolean found) {
        if (!found) {
            throw new ConcurrencyFailureException(
                    "The request's idempotency key is gone, so the database has rolled its transaction back. Do not"
                            + " swallow the exception of a deadlock");
        }
    }
}
