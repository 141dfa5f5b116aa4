package dev.bookend.durable;

import java.sql.Connection;
import java.util.function.Function;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.springframework.jdbc.core.ConnectionCallback;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.jdbc.datasource.DelegatingDataSource;
import org.springframework.jdbc.datasource.TransactionAwareDataSourceProxy;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionTemplate;

/** The two ways to the application's database: inside its current transaction, and apart from it. */
final class TaskDatabase {

    private final DataSource dataSource;

    private final JdbcTemplate joining;

    private final JdbcTemplate separate;

    private final TransactionTemplate separateTransaction;

    TaskDatabase(DataSource source) {
        // Transaction managers bind their connection to the target of such a proxy.
        DataSource target =
                source instanceof TransactionAwareDataSourceProxy proxy ? proxy.getTargetDataSource() : null;
        this.dataSource = target != null ? target : source;
        this.joining = new JdbcTemplate(dataSource);
        // Spring finds a thread's connection by its DataSource, so under another identity it finds none.
        DataSource alias = new DelegatingDataSource(dataSource);
        DataSourceTransactionManager manager = new DataSourceTransactionManager(alias);
        manager.setTransactionSynchronization(DataSourceTransactionManager.SYNCHRONIZATION_NEVER);
        this.separate = new JdbcTemplate(alias);
        this.separateTransaction = new TransactionTemplate(manager);
    }

    DataSource dataSource() {
        return dataSource;
    }

    /** Runs statements in the current transaction. */
    JdbcTemplate joining() {
        return joining;
    }

    /** Whether the current transaction is one of this database. */
    boolean inTransaction() {
        ConnectionCallback<Boolean> autoCommit = Connection::getAutoCommit;
        return TransactionSynchronizationManager.hasResource(dataSource)
                && Boolean.FALSE.equals(joining.execute(autoCommit));
    }

    /** Runs statements on a connection of their own and commits them, even if the pool has auto-commit off. */
    @SuppressWarnings("NullAway") // Without JSpecify mode it cannot see that the result is as nullable as the work's.
    <T extends @Nullable Object> T separately(Function<JdbcTemplate, T> work) {
        return separateTransaction.execute(status -> work.apply(separate));
    }
}
