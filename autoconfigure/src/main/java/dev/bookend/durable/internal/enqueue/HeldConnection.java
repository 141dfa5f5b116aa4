package dev.bookend.durable.internal.enqueue;

import dev.bookend.durable.internal.store.TaskTable;
import dev.bookend.internal.jdbc.Database;
import dev.bookend.transaction.internal.resource.CurrentTransaction;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.springframework.dao.DataAccessResourceFailureException;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.ConnectionHandle;
import org.springframework.jdbc.datasource.ConnectionHolder;
import org.springframework.jdbc.datasource.SingleConnectionDataSource;
import org.springframework.orm.jpa.EntityManagerFactoryInfo;
import org.springframework.orm.jpa.EntityManagerHolder;
import org.springframework.transaction.ConfigurableTransactionManager;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.TransactionExecution;
import org.springframework.transaction.TransactionExecutionListener;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.util.ClassUtils;

/**
 * Finds the connection that a thread holds outside a transaction: in the listeners of one that has ended, and under
 * open-in-view.
 * Spring keeps an ended transaction's connection bound to the thread, just like that of an outer transaction which is
 * open and must not be committed. So this class listens to the transaction managers, to tell the two apart.
 */
final class HeldConnection implements TransactionExecutionListener {

    private static final boolean JPA =
            ClassUtils.isPresent("jakarta.persistence.EntityManager", HeldConnection.class.getClassLoader())
                    && ClassUtils.isPresent(
                            "org.springframework.orm.jpa.EntityManagerHolder", HeldConnection.class.getClassLoader());

    @SuppressWarnings("ThreadLocalUsage") // Each application context has its own thread-local.
    private final ThreadLocal<@Nullable Ending> ending = new ThreadLocal<>();

    private final TaskTable table;

    private final CurrentTransaction transaction;

    HeldConnection(TaskTable table, CurrentTransaction transaction) {
        this.table = table;
        this.transaction = transaction;
    }

    /**
     * A transaction of the table's database whose COMMIT or ROLLBACK has been sent.
     *
     * @param outer the transaction in whose listeners this one was begun
     */
    private record Ending(
            TransactionExecution execution,
            ConnectionHolder holder,
            boolean commit,
            @Nullable Ending outer) {}

    void watch(PlatformTransactionManager manager) {
        if (manager instanceof ConfigurableTransactionManager configurable) {
            List<TransactionExecutionListener> listeners =
                    new ArrayList<>(configurable.getTransactionExecutionListeners());
            listeners.add(this);
            configurable.setTransactionExecutionListeners(listeners);
        }
    }

    /** Commits the work on the connection that this thread holds. Returns nothing if it holds none. */
    <T> Optional<T> commit(Function<JdbcTemplate, Optional<T>> work) {
        try {
            Connection connection = transaction.state().completed() ? ofEndedTransaction() : ofEntityManager();
            if (connection == null || connection.isClosed()) {
                return Optional.empty();
            }
            boolean readOnly = connection.isReadOnly();
            if (readOnly) {
                connection.setReadOnly(false);
            }
            try {
                return new Database(new SingleConnectionDataSource(connection, true)).separately(work);
            } finally {
                if (readOnly) {
                    connection.setReadOnly(true);
                }
            }
        } catch (SQLException ex) {
            throw new DataAccessResourceFailureException("The connection that this thread holds has failed", ex);
        }
    }

    private @Nullable Connection ofEndedTransaction() throws SQLException {
        Ending last = innermost();
        if (last == null || !last.holder().equals(TransactionSynchronizationManager.getResource(dataSource()))) {
            return null;
        }
        Connection connection = last.holder().getConnection();
        // What a COMMIT that failed has left behind must not be committed along with the task.
        if (last.commit() && transaction.state() != CurrentTransaction.State.COMMITTED && !connection.getAutoCommit()) {
            connection.rollback();
        }
        return connection;
    }

    private @Nullable Connection ofEntityManager() throws SQLException {
        return JPA ? OpenEntityManager.connection(dataSource()) : null;
    }

    private DataSource dataSource() {
        return table.database().dataSource();
    }

    @Override
    public void beforeCommit(TransactionExecution execution) {
        note(execution, true);
    }

    @Override
    public void beforeRollback(TransactionExecution execution) {
        note(execution, false);
    }

    @Override
    public void afterCommit(TransactionExecution execution, @Nullable Throwable failure) {
        forget(execution);
    }

    @Override
    public void afterRollback(TransactionExecution execution, @Nullable Throwable failure) {
        forget(execution);
    }

    private void note(TransactionExecution execution, boolean commit) {
        if (execution.isNewTransaction()
                && TransactionSynchronizationManager.getResource(dataSource()) instanceof ConnectionHolder holder
                && table.inOpenTransaction()) {
            ending.set(new Ending(execution, holder, commit, innermost()));
        }
    }

    private void forget(TransactionExecution execution) {
        Ending last = innermost();
        if (last != null && last.execution().equals(execution)) {
            ending.set(last.outer());
        }
    }

    /** Returns the innermost ending transaction. It skips completed ones, since listeners do not hear of every end. */
    private @Nullable Ending innermost() {
        Ending last = ending.get();
        while (last != null && last.execution().isCompleted()) {
            last = last.outer();
            ending.set(last);
        }
        return last;
    }

    /** Keeps JPA, which is optional, from being loaded where it is absent. */
    private static final class OpenEntityManager {

        /**
         * Takes the connection from the entity manager, since a transaction manager's commit would flush the entities
         * that a rejected form has changed.
         */
        static @Nullable Connection connection(DataSource dataSource) throws SQLException {
            for (Map.Entry<Object, Object> resource :
                    TransactionSynchronizationManager.getResourceMap().entrySet()) {
                if (resource.getValue() instanceof EntityManagerHolder holder
                        && resource.getKey() instanceof EntityManagerFactoryInfo factory
                        && dataSource.equals(factory.getDataSource())
                        && factory.getJpaDialect() != null
                        && !holder.getEntityManager().getTransaction().isActive()) {
                    ConnectionHandle handle =
                            factory.getJpaDialect().getJdbcConnection(holder.getEntityManager(), false);
                    return handle != null ? handle.getConnection() : null;
                }
            }
            return null;
        }
    }
}
