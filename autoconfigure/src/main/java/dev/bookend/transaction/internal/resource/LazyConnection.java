package dev.bookend.transaction.internal.resource;

import dev.bookend.internal.jdbc.DataSourceProxy.Source;
import dev.bookend.lifecycle.internal.ExceptionCauses;
import java.sql.Connection;
import java.sql.SQLException;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.springframework.jdbc.CannotGetJdbcConnectionException;
import org.springframework.jdbc.datasource.AbstractDataSource;
import org.springframework.jdbc.datasource.ConnectionProxy;
import org.springframework.jdbc.datasource.DataSourceUtils;
import org.springframework.jdbc.datasource.LazyConnectionDataSourceProxy;
import org.springframework.transaction.CannotCreateTransactionException;

/**
 * A connection that is taken from its pool only when it is first needed. Spring's proxy does the waiting, but assumes
 * that all connections start out alike, and those of a routing data source come from pools that may differ. So this one
 * always reports auto-commit as off, and switches it off for as long as the transaction lasts.
 */
final class LazyConnection {

    private final ConnectionProxy proxy;
    private final Source source;

    private @Nullable Connection taken;
    private boolean autoCommitWasOn;
    private boolean inTransaction;

    LazyConnection(Source source) throws SQLException {
        DataSource pool = new AbstractDataSource() {
            @Override
            public Connection getConnection() throws SQLException {
                return takeFromPool();
            }

            @Override
            public Connection getConnection(String username, String password) throws SQLException {
                return takeFromPool();
            }
        };
        this.source = source;
        this.proxy = (ConnectionProxy)
                new LazyConnectionDataSourceProxy(pool) {
                    @Override
                    public void checkDefaultConnectionProperties() {}

                    // Spring asks again when it has the connection, and switches auto-commit after it has set the
                    // schema. The other way round, PostgreSQL would undo the schema with a rollback.
                    @Override
                    protected Boolean defaultAutoCommit() {
                        return autoCommitWasOn;
                    }
                }.getConnection();
    }

    /** Whether this is a lazy connection that no statement has needed. Its text is all that Spring's proxy tells. */
    static boolean isDormant(Connection connection) {
        return connection instanceof ConnectionProxy && connection.toString().startsWith("Lazy Connection proxy");
    }

    Connection proxy() {
        return proxy;
    }

    @Nullable
    Connection taken() {
        return taken;
    }

    /**
     * Takes the connection now, and fails as the beginning of a transaction does.
     *
     * @param fully also through a lazy proxy of the application's own
     */
    void take(boolean fully) {
        try {
            Connection target = proxy.getTargetConnection();
            if (fully) {
                DataSourceUtils.getTargetConnection(target);
            }
        } catch (CannotGetJdbcConnectionException ex) {
            throw ExceptionCauses.of(ex)
                    .filter(CannotCreateTransactionException.class::isInstance)
                    .map(CannotCreateTransactionException.class::cast)
                    .findFirst()
                    .orElseGet(() -> cannotBegin(ex));
        }
    }

    private Connection takeFromPool() throws SQLException {
        Connection connection;
        try {
            connection = source.take();
        } catch (SQLException ex) {
            // JdbcTemplate throws this, and a TransactionTemplate its cause. Exception handlers match causes too.
            throw new CannotGetJdbcConnectionException(
                    "Failed to obtain JDBC Connection",
                    new SQLException(ex.getMessage(), ex.getSQLState(), ex.getErrorCode(), cannotBegin(ex)));
        }
        try {
            autoCommitWasOn = inTransaction && connection.getAutoCommit();
        } catch (SQLException ex) {
            connection.close();
            throw ex;
        }
        taken = connection;
        return connection;
    }

    private static CannotCreateTransactionException cannotBegin(Exception cause) {
        return new CannotCreateTransactionException("Could not open JDBC Connection for transaction", cause);
    }

    void begin() throws SQLException {
        inTransaction = true;
        if (taken != null && taken.getAutoCommit()) {
            autoCommitWasOn = true;
            taken.setAutoCommit(false);
        }
    }

    /** Puts auto-commit back as the pool had it, which commits whatever has not been rolled back. */
    void restoreAutoCommit() throws SQLException {
        inTransaction = false;
        if (taken != null && autoCommitWasOn) {
            autoCommitWasOn = false;
            taken.setAutoCommit(true);
        }
    }
}
