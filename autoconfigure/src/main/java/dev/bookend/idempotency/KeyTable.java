package dev.bookend.idempotency;

import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.springframework.dao.ConcurrencyFailureException;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.core.RowMapper;
import org.springframework.jdbc.datasource.SingleConnectionDataSource;

/** The statements on the table of one database. Unless it says otherwise, each runs in the thread's transaction. */
final class KeyTable {

    static final String NAME = "bookend_idempotency";

    static final String KEY_COLUMNS = "id, version, fingerprint, attempt, request_id, created_at";

    static final String RESPONSE_COLUMNS = "status, redirected, headers, body, messages";

    private static final String SET_RESPONSE = "set status = ?, redirected = ?, headers = ?, body = ?, messages = ?";

    private static final String UPDATE = "update " + NAME + " " + SET_RESPONSE + " where id = ? and attempt = ?";

    /** At SERIALIZABLE, the search of an UPDATE would conflict with the keys of other requests. This reads nothing. */
    private static final String POSTGRESQL_UPDATE = "insert into " + NAME + " (" + KEY_COLUMNS
            + ") values (?, ?, ?, ?, ?, ?) on conflict (id) do update " + SET_RESPONSE;

    /** The status of a row whose response was not kept. */
    private static final int NOT_KEPT = 0;

    private static final int REQUEST_ID_LENGTH = 128;

    private final DataSource dataSource;

    private final KeyDialect dialect;

    private final JdbcTemplate jdbc;

    KeyTable(DataSource dataSource, KeyDialect dialect) {
        this.dataSource = dataSource;
        this.dialect = dialect;
        this.jdbc = new JdbcTemplate(dataSource) {
            /** MariaDB's driver would turn the transaction's time-out into a second SET STATEMENT, in place of ours. */
            @Override
            protected void applyStatementSettings(Statement statement) {}
        };
    }

    DataSource dataSource() {
        return dataSource;
    }

    /** The same table, through this connection. */
    KeyTable on(Connection connection) {
        return new KeyTable(new SingleConnectionDataSource(connection, true), dialect);
    }

    /** Returns {@code false} if another transaction has the key, open or committed. This one must then roll back. */
    boolean insert(KeyRow row) {
        return Boolean.TRUE.equals(jdbc.execute(dialect.insert(), (PreparedStatement statement) -> {
            if (statement.getConnection().getAutoCommit()) {
                throw new IllegalStateException(
                        "An idempotency key cannot be stored in the request's transaction, since the transaction"
                                + " manager does not share its connection with JDBC. Give the JpaTransactionManager a"
                                + " JpaDialect that does");
            }
            bindKey(statement, row);
            dialect.prepareInsert(statement, row.identity().id());
            try {
                return statement.executeUpdate() == 1;
            } catch (SQLException ex) {
                if (KeyDialect.isConflict(ex)) {
                    return false;
                }
                throw ex;
            }
        }));
    }

    void complete(KeyRow row, @Nullable StoredResponse response) {
        boolean upsert = dialect == KeyDialect.POSTGRESQL;
        requireOne(jdbc.update(upsert ? POSTGRESQL_UPDATE : UPDATE, statement -> {
            int next = bindResponse(statement, upsert ? bindKey(statement, row) : 1, response);
            if (!upsert) {
                statement.setString(next, row.identity().id());
                statement.setString(next + 1, row.attempt());
            }
        }));
    }

    void delete(KeyRow row) {
        requireOne(jdbc.update(
                "delete from " + NAME + " where id = ? and attempt = ?",
                row.identity().id(),
                row.attempt()));
    }

    /** Outside a transaction it sees what has been committed, and waits for nothing. */
    @Nullable
    StoredKey find(String id) {
        RowMapper<StoredKey> mapper = (row, number) -> read(row);
        String columns = "version, fingerprint, attempt, created_at, " + RESPONSE_COLUMNS;
        return jdbc.query("select " + columns + " from " + NAME + " where id = ?", mapper, id).stream()
                .findFirst()
                .orElse(null);
    }

    private static StoredKey read(ResultSet row) throws SQLException {
        String attempt = row.getString("attempt");
        long arrivedAt = row.getLong("created_at");
        if (row.getInt("version") != KeyRow.VERSION) {
            return new StoredKey(attempt, arrivedAt, null, null);
        }
        int status = row.getInt("status");
        StoredResponse response = status == NOT_KEPT
                ? null
                : new StoredResponse(
                        status,
                        row.getBoolean("redirected"),
                        row.getString("headers"),
                        row.getBytes("body"),
                        row.getString("messages"));
        return new StoredKey(attempt, arrivedAt, row.getString("fingerprint"), response);
    }

    private int bindKey(PreparedStatement statement, KeyRow row) throws SQLException {
        String requestId = row.requestId();
        return bind(
                statement,
                1,
                row.identity().id(),
                KeyRow.VERSION,
                row.identity().fingerprint(),
                row.attempt(),
                requestId.substring(0, Math.min(requestId.length(), REQUEST_ID_LENGTH)),
                row.arrivedAt());
    }

    private static int bindResponse(PreparedStatement statement, int first, @Nullable StoredResponse response)
            throws SQLException {
        StoredResponse kept = response != null ? response : new StoredResponse(NOT_KEPT, false, "", new byte[0], "");
        return bind(
                statement,
                first,
                kept.status(),
                kept.redirected(),
                kept.encodedHeaders(),
                kept.body(),
                kept.encodedMessages());
    }

    /** Returns the index of the next parameter. */
    private static int bind(PreparedStatement statement, int first, Object... values) throws SQLException {
        for (int i = 0; i < values.length; i++) {
            statement.setObject(first + i, values[i]);
        }
        return first + values.length;
    }

    /** After a deadlock, MySQL, MariaDB and H2 carry on in a new transaction, which would commit without the key. */
    private static void requireOne(int rows) {
        if (rows != 1) {
            throw new ConcurrencyFailureException(
                    "The request's idempotency key is gone, so the database has rolled its transaction back. Do not"
                            + " swallow the exception of a deadlock");
        }
    }
}
