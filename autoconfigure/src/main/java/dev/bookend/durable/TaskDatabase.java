package dev.bookend.durable;

import dev.bookend.transaction.internal.resource.CurrentTransaction;
import dev.bookend.transaction.internal.resource.TransactionResources;
import java.util.Comparator;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Supplier;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.jdbc.datasource.DelegatingDataSource;
import org.springframework.jdbc.datasource.TransactionAwareDataSourceProxy;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.support.DefaultTransactionDefinition;
import org.springframework.transaction.support.TransactionCallback;
import org.springframework.transaction.support.TransactionTemplate;
import org.springframework.util.function.SingletonSupplier;

/** The ways to the application's database: in its current transaction, in a new one, and apart from both. */
final class TaskDatabase {

    private final DataSource dataSource;

    private final CurrentTransaction transaction;

    private final Supplier<Optional<TransactionTemplate>> newTransaction;

    private final JdbcTemplate joining;

    private final JdbcTemplate separate;

    private final TransactionTemplate separateTransaction;

    TaskDatabase(
            DataSource source, CurrentTransaction transaction, ObjectProvider<PlatformTransactionManager> managers) {
        // Transaction managers bind their connection to the target of such a proxy.
        DataSource target =
                source instanceof TransactionAwareDataSourceProxy proxy ? proxy.getTargetDataSource() : null;
        this.dataSource = target != null ? target : source;
        this.transaction = transaction;
        this.newTransaction = SingletonSupplier.of(() -> managers.stream()
                .filter(manager -> new TransactionResources(manager).uses(dataSource))
                // It is JPA's manager that can reach the connection of an open EntityManager.
                .min(Comparator.comparing(DataSourceTransactionManager.class::isInstance))
                .map(found -> new TransactionTemplate(
                        found, new DefaultTransactionDefinition(TransactionDefinition.PROPAGATION_REQUIRES_NEW))));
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
        return transaction.belongsTo(
                dataSource, resource -> resource instanceof DataSource source && new Probe(source).hasTransaction());
    }

    /**
     * Commits statements through the application's transaction manager, if it has one for this database. Under
     * open-in-view the thread holds a connection already, and threads that each wait for a second can empty the pool.
     */
    <T> Optional<T> inNewTransaction(Function<JdbcTemplate, Optional<T>> work) {
        // A JpaDialect need not share its connection with JDBC.
        TransactionCallback<Supplier<Optional<T>>> attempt = status -> {
            if (!inTransaction()) {
                return () -> separately(work);
            }
            Optional<T> result = work.apply(joining);
            return () -> result;
        };
        return newTransaction
                .get()
                .map(template -> template.execute(attempt))
                .map(Supplier::get)
                .orElseGet(() -> separately(work));
    }

    /** Runs statements on a connection of their own and commits them, even if the pool has auto-commit off. */
    @SuppressWarnings("NullAway") // Without JSpecify mode it cannot see that the result is as nullable as the work's.
    <T extends @Nullable Object> T separately(Function<JdbcTemplate, T> work) {
        return separateTransaction.execute(status -> work.apply(separate));
    }

    /** For the statements around an attempt. A scheduler's thread has no transaction, but a test's may. */
    <T extends @Nullable Object> T inCurrentOrSeparately(Function<JdbcTemplate, T> work) {
        return transaction.state() == CurrentTransaction.State.OPEN && inTransaction()
                ? work.apply(joining)
                : separately(work);
    }

    /** Only a manager can tell a connection that has a transaction from one that is merely bound to the thread. */
    @SuppressWarnings("serial")
    private static final class Probe extends DataSourceTransactionManager {

        Probe(DataSource dataSource) {
            super(dataSource);
        }

        boolean hasTransaction() {
            return isExistingTransaction(doGetTransaction());
        }
    }
}
