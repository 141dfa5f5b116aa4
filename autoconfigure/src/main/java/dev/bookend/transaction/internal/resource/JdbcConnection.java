package dev.bookend.transaction.internal.resource;

import java.sql.Connection;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.springframework.jdbc.datasource.ConnectionHolder;
import org.springframework.jdbc.datasource.ConnectionProxy;
import org.springframework.jdbc.datasource.JdbcTransactionObjectSupport;
import org.springframework.transaction.TransactionStatus;
import org.springframework.transaction.support.DefaultTransactionStatus;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/** The connection that Spring has bound to this thread for a {@code DataSource}. */
public record JdbcConnection(DataSource dataSource) {

    /** Whether it is a lazy connection that no statement has needed. Its text is all that Spring's proxy tells. */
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
