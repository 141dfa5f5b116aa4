package dev.bookend.idempotency;

import dev.bookend.internal.jdbc.Dialect;
import dev.bookend.internal.jdbc.ExpiringTable.Location;
import dev.bookend.internal.jdbc.TableSchema;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.SQLTimeoutException;
import java.sql.Statement;
import java.util.HexFormat;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.springframework.dao.ConcurrencyFailureException;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.core.RowMapper;
import org.springframework.jdbc.datasource.SingleConnectionDataSource;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/** The statements on one tenant's table. Unless it says otherwise, each runs in the thread's transaction. */
final class KeyTable {

    private static final String NAME = "bookend_idempotency";

    private static final String KEY_COLUMNS = "id, version, fingerprint, attempt, request_id, created_at";

    private static final String COLUMNS = KEY_COLUMNS + ", status, redirected, headers, body, messages";

    static final TableSchema SCHEMA = new TableSchema("idempotency", "Idempotency keys", NAME, COLUMNS);

    private static final String INTO = " into " + NAME + " (" + KEY_COLUMNS + ")";

    private static final String VALUES = " values (?, ?, ?, ?, ?, ?)";

    /** Even ON CONFLICT waits for an open transaction, so a lock that can be tried goes first. */
    private static final String POSTGRESQL_INSERT =
            "insert" + INTO + " select ?, ?, ?, ?, ?, ? where pg_try_advisory_xact_lock(?) on conflict (id) do nothing";

    private static final String SET_RESPONSE = "set status = ?, redirected = ?, headers = ?, body = ?, messages = ?";

    private static final String SET_KEY = "set fingerprint = ?, attempt = ?, request_id = ?, created_at = ?";

    private static final String OWN_ROW = " where id = ? and attempt = ?";

    /** MySQL 8 reads only the first comment, and MariaDB only the second. */
    private static final String INNODB_TRY_LOCK =
            "select 1 from " + NAME + " where id = ? /*!80001 for share nowait */ /*M! lock in share mode nowait */";

    private static final int INNODB_LOCK_WAIT_TIMEOUT = 1205;

    private static final int MYSQL_LOCK_NOWAIT = 3572;

    private static final int REQUEST_ID_LENGTH = 128;

    private final Location location;

    private final Dialect dialect;

    private final JdbcTemplate jdbc;

    private final JdbcTemplate outside;

    KeyTable(DataSource transactional, Location location) {
        this.location = location;
        this.dialect = location.database().dialect();
        this.outside = new JdbcTemplate(location.outsideTransaction());
        this.jdbc = new JdbcTemplate(transactional) {
            /** MariaDB's driver would turn the transaction's time-out into a second SET STATEMENT, in place of ours. */
            @Override
            protected void applyStatementSettings(Statement statement) {}
        };
    }

    Connection newConnection() throws SQLException {
        return location.outsideTransaction().getConnection();
    }

    /** The same table, through this connection. */
    KeyTable on(Connection connection) {
        DataSource single = new SingleConnectionDataSource(connection, true);
        return new KeyTable(single, new Location(location.database(), single));
    }

    /**
     * Inserts the row, or returns {@code false} if another transaction may have its id. The caller's transaction must
     * then roll back. H2 waits for an open one, but as a rule it serves one process, where {@link LocalClaims} holds.
     *
     * @param patient whether MySQL and MariaDB wait for a lock. They do not say whose lock has stopped an insert, so
     *     try again with {@code true} unless the row {@link #isLocked}.
     */
    boolean insert(KeyRow row, boolean patient) {
        return Boolean.TRUE.equals(jdbc.execute(insertStatement(patient), (PreparedStatement statement) -> {
            if (statement.getConnection().getAutoCommit()) {
                throw new IllegalStateException(
                        "An idempotency key cannot be stored in the request's transaction, since the transaction"
                                + " manager does not share its connection with JDBC. Give the JpaTransactionManager a"
                                + " JpaDialect that does");
            }
            int next = bindKey(statement, row);
            if (dialect == Dialect.POSTGRESQL) {
                statement.setLong(next, HexFormat.fromHexDigitsToLong(row.id(), 0, 16));
            } else if (dialect == Dialect.MYSQL && !patient) {
                // MySQL has no lock wait for one statement, so the statement gets the shortest time-out that there is.
                statement.setQueryTimeout(1);
            }
            return unlessConflict(() -> statement.executeUpdate() == 1);
        }));
    }

    private String insertStatement(boolean patient) {
        if (dialect == Dialect.POSTGRESQL) {
            return POSTGRESQL_INSERT;
        }
        String noWait = dialect == Dialect.MARIADB && !patient ? "set statement innodb_lock_wait_timeout = 0 for " : "";
        return noWait + (dialect.isInnoDb() ? "insert ignore" : "insert") + INTO + VALUES;
    }

    /** Outside a transaction, after an insert was refused and no row found: whether an open transaction has the id. */
    boolean isLocked(String id) {
        return !dialect.isInnoDb()
                || !Boolean.TRUE.equals(outside.execute(INNODB_TRY_LOCK, (PreparedStatement statement) -> {
                    statement.setString(1, id);
                    return unlessConflict(statement::execute);
                }));
    }

    /** Returns {@code false} in place of a failure that another transaction has caused by having the row. */
    private static boolean unlessConflict(Step step) throws SQLException {
        try {
            return step.run();
        } catch (SQLException ex) {
            // 23505 is H2's duplicate. 40001 is a deadlock, or in PostgreSQL a row that is newer than the snapshot.
            if ("23505".equals(ex.getSQLState())
                    || "40001".equals(ex.getSQLState())
                    || ex.getErrorCode() == INNODB_LOCK_WAIT_TIMEOUT
                    || ex.getErrorCode() == MYSQL_LOCK_NOWAIT
                    || ex instanceof SQLTimeoutException) {
                return false;
            }
            throw ex;
        }
    }

    void complete(KeyRow row, StoredResponse response) {
        requireOne(jdbc.execute(
                updateStatement(SET_RESPONSE),
                (PreparedStatement statement) -> update(
                        statement,
                        row,
                        row,
                        response.status(),
                        response.redirected(),
                        response.encodedHeaders(),
                        response.body(),
                        response.encodedMessages())));
    }

    /** Puts one row in the place of another of the same id, and returns {@code false} if that has changed meanwhile. */
    boolean replace(KeyRow old, KeyRow row) {
        return Boolean.TRUE.equals(jdbc.execute(
                updateStatement(SET_KEY),
                (PreparedStatement statement) -> unlessConflict(() -> update(
                        statement, old, row, row.fingerprint(), row.attempt(), requestId(row), row.arrivedAt()))));
    }

    /** At SERIALIZABLE, the search of PostgreSQL's UPDATE would conflict with other keys. An upsert reads nothing. */
    private String updateStatement(String assignments) {
        return dialect == Dialect.POSTGRESQL
                ? "insert" + INTO + VALUES + " on conflict (id) do update " + assignments + " where " + NAME
                        + ".id = ? and " + NAME + ".attempt = ?"
                : "update " + NAME + " " + assignments + OWN_ROW;
    }

    private boolean update(PreparedStatement statement, KeyRow old, KeyRow row, Object... assigned)
            throws SQLException {
        int next = bind(statement, dialect == Dialect.POSTGRESQL ? bindKey(statement, row) : 1, assigned);
        bind(statement, next, old.id(), old.attempt());
        return statement.executeUpdate() == 1;
    }

    /** Sets the status of a committed row, from any thread. */
    void finish(KeyRow row, int status) {
        String update = "update " + NAME + " set status = ?" + OWN_ROW;
        if (TransactionSynchronizationManager.hasResource(location.outsideTransaction())) {
            // Under MockMvc, the row may be in the test's own transaction, where no other connection could reach it.
            outside.update(update, status, row.id(), row.attempt());
        } else {
            location.database().readingCommitted(own -> own.update(update, status, row.id(), row.attempt()));
        }
    }

    void delete(KeyRow row) {
        requireOne(jdbc.update("delete from " + NAME + OWN_ROW, row.id(), row.attempt()) == 1);
    }

    /** Outside a transaction it sees what has been committed, and waits for nothing. */
    @Nullable
    StoredKey find(String id) {
        RowMapper<StoredKey> mapper = (row, number) -> read(row);
        return outside.query("select " + COLUMNS + " from " + NAME + " where id = ?", mapper, id).stream()
                .findFirst()
                .orElse(null);
    }

    private static StoredKey read(ResultSet row) throws SQLException {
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

    private static int bindKey(PreparedStatement statement, KeyRow row) throws SQLException {
        return bind(
                statement,
                1,
                row.id(),
                KeyRow.VERSION,
                row.fingerprint(),
                row.attempt(),
                requestId(row),
                row.arrivedAt());
    }

    private static String requestId(KeyRow row) {
        return row.requestId().substring(0, Math.min(row.requestId().length(), REQUEST_ID_LENGTH));
    }

    /** Returns the index of the next parameter. */
    private static int bind(PreparedStatement statement, int first, Object... values) throws SQLException {
        for (int i = 0; i < values.length; i++) {
            statement.setObject(first + i, values[i]);
        }
        return first + values.length;
    }

    /** After a deadlock, MySQL, MariaDB and H2 carry on in a new transaction, which would commit without the key. */
    private static void requireOne(@Nullable Boolean found) {
        if (!Boolean.TRUE.equals(found)) {
            throw new ConcurrencyFailureException(
                    "The request's idempotency key is gone, so the database has rolled its transaction back. Do not"
                            + " swallow the exception of a deadlock");
        }
    }

    @FunctionalInterface
    private interface Step {
        boolean run() throws SQLException;
    }
}
