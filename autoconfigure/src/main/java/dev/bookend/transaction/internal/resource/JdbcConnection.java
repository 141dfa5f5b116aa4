package dev.bookend.transaction.internal.resource;

import java.lang.reflect.Method;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Savepoint;
import java.sql.Statement;
import java.util.List;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.springframework.dao.DataAccessResourceFailureException;
import org.springframework.jdbc.datasource.ConnectionHolder;
import org.springframework.jdbc.datasource.ConnectionProxy;
import org.springframework.jdbc.datasource.DataSourceUtils;
import org.springframework.jdbc.datasource.JdbcTransactionObjectSupport;
import org.springframework.transaction.TransactionStatus;
import org.springframework.transaction.TransactionSystemException;
import org.springframework.transaction.UnexpectedRollbackException;
import org.springframework.transaction.support.DefaultTransactionStatus;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.util.ClassUtils;
import org.springframework.util.ReflectionUtils;

/** The connection of this thread's transaction, for what a transaction manager does not ask of it. */
public record JdbcConnection(DataSource dataSource) {

    private static final @Nullable Method POSTGRESQL_STATE =
            method("org.postgresql.core.BaseConnection", "getTransactionState");

    private static @Nullable Method method(String type, String name) {
        ClassLoader loader = JdbcConnection.class.getClassLoader();
        return ClassUtils.isPresent(type, loader)
                ? ReflectionUtils.findMethod(ClassUtils.resolveClassName(type, loader), name)
                : null;
    }

    /** The data source itself, or if it routes, each of its targets. */
    public List<DataSource> databases() {
        DatabaseRouter router = DatabaseRouter.behind(dataSource);
        List<DataSource> targets = router != null ? router.databases().toList() : List.of();
        return targets.isEmpty() ? List.of(dataSource) : targets;
    }

    /** Throws if the transaction is already lost, in a way that COMMIT would hide or leave in doubt. */
    void checkCanCommit() {
        Connection connection = bound();
        if (connection == null) {
            return;
        }
        try {
            if (connection.isClosed()) {
                throw new DataAccessResourceFailureException("The connection was lost before the commit");
            }
            if (aborted(connection)) {
                throw new UnexpectedRollbackException("A statement failed and its exception was caught, but"
                        + " PostgreSQL has aborted the whole transaction. Let the exception through, or run"
                        + " the statement in a REQUIRES_NEW transaction");
            }
        } catch (SQLException ex) {
            throw new DataAccessResourceFailureException("The connection failed before the commit", ex);
        }
    }

    /** PostgreSQL answers the COMMIT of a failed transaction with a rollback, and its driver reports success. */
    static boolean aborted(Connection connection) throws SQLException {
        Method state = POSTGRESQL_STATE;
        return state != null
                && !dormant(connection)
                && connection.isWrapperFor(state.getDeclaringClass())
                && "FAILED"
                        .equals(String.valueOf(
                                ReflectionUtils.invokeMethod(state, connection.unwrap(state.getDeclaringClass()))));
    }

    /** Rolls back behind the transaction manager's back. */
    void rollBack() {
        try {
            Connection connection = bound();
            if (connection != null && !connection.isClosed() && !connection.getAutoCommit()) {
                connection.rollback();
            }
        } catch (SQLException ex) {
            throw new TransactionSystemException("Could not roll back", ex);
        }
    }

    /** Whether the transaction has written although it is read-only. H2 takes that flag as no more than a hint. */
    public boolean wroteDespiteReadOnly() {
        Connection connection = bound();
        try {
            if (connection == null
                    || dormant(connection)
                    || !"H2".equals(connection.getMetaData().getDatabaseProductName())) {
                return false;
            }
            // On the driver's own connection, so that it does not count as one of the request's queries.
            Connection own = DataSourceUtils.getTargetConnection(connection).unwrap(Connection.class);
            try (Statement statement = own.createStatement();
                    ResultSet result = statement.executeQuery("select transaction_id()")) {
                return result.next() && result.getString(1) != null;
            }
        } catch (SQLException ex) {
            throw new DataAccessResourceFailureException("The connection failed before the commit", ex);
        }
    }

    public int isolation() {
        try {
            Connection connection = bound();
            return connection != null ? connection.getTransactionIsolation() : Connection.TRANSACTION_NONE;
        } catch (SQLException ex) {
            throw new DataAccessResourceFailureException("Could not ask for the transaction's isolation", ex);
        }
    }

    @Nullable
    Savepoint savepoint() {
        try {
            ConnectionHolder holder = holder();
            return holder != null ? holder.createSavepoint() : null;
        } catch (SQLException ex) {
            throw new TransactionSystemException("Could not set a savepoint in the enclosing transaction", ex);
        }
    }

    void rollBackTo(Savepoint savepoint) {
        try {
            ConnectionHolder holder = holder();
            if (holder != null) {
                holder.getConnection().rollback(savepoint);
                holder.resetRollbackOnly();
            }
        } catch (SQLException ex) {
            throw new TransactionSystemException("Could not roll back to the request's savepoint", ex);
        }
    }

    /**
     * Whether it is a lazy connection that no statement has needed. Asking for more than {@code isClosed} would wake
     * it, and its text is all that Spring's proxy tells. The proxy may be the application's, so we cannot keep count.
     */
    static boolean dormant(Connection connection) {
        return connection instanceof ConnectionProxy && connection.toString().startsWith("Lazy Connection proxy");
    }

    @Nullable
    Connection bound() {
        ConnectionHolder holder = holder();
        return holder != null ? holder.getConnection() : null;
    }

    /** Whether this status is of the transaction that has the given holder. */
    static boolean joins(TransactionStatus status, Object holder) {
        return status instanceof DefaultTransactionStatus own
                && own.hasTransaction()
                && own.getTransaction() instanceof JdbcTransactionObjectSupport transaction
                && transaction.hasConnectionHolder()
                && holder.equals(transaction.getConnectionHolder());
    }

    @Nullable
    ConnectionHolder holder() {
        return TransactionSynchronizationManager.getResource(dataSource) instanceof ConnectionHolder holder
                ? holder
                : null;
    }
}
