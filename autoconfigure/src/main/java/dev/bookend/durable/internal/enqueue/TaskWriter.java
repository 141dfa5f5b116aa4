package dev.bookend.durable.internal.enqueue;

import dev.bookend.durable.internal.scheduler.TaskScheduling;
import dev.bookend.durable.internal.store.TableLocation;
import dev.bookend.durable.internal.store.TaskTable;
import dev.bookend.transaction.internal.resource.CurrentTransaction;
import dev.bookend.transaction.internal.resource.TransactionResources;
import java.util.Comparator;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import javax.sql.DataSource;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.support.DefaultTransactionDefinition;
import org.springframework.transaction.support.TransactionCallback;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionTemplate;
import org.springframework.util.function.SingletonSupplier;

/** Finds the transaction in which a task is stored or cancelled, and wakes the scheduler when that commits. */
public final class TaskWriter {

    private final TaskTable table;

    private final TaskScheduling scheduling;

    private final CurrentTransaction transaction;

    private final JdbcTemplate joining;

    private final Supplier<Optional<TransactionTemplate>> newTransaction;

    public TaskWriter(
            TaskTable table,
            TaskScheduling scheduling,
            CurrentTransaction transaction,
            ObjectProvider<PlatformTransactionManager> managers) {
        DataSource dataSource = table.database().dataSource();
        this.table = table;
        this.scheduling = scheduling;
        this.transaction = transaction;
        this.joining = new JdbcTemplate(dataSource);
        this.newTransaction = SingletonSupplier.of(() -> managers.stream()
                .filter(manager -> new TransactionResources(manager).uses(dataSource))
                // JPA's manager is preferred, since it can reach the connection of an open EntityManager.
                .min(Comparator.comparing(DataSourceTransactionManager.class::isInstance))
                .map(found -> new TransactionTemplate(
                        found, new DefaultTransactionDefinition(TransactionDefinition.PROPAGATION_REQUIRES_NEW))));
    }

    /**
     * Runs the statements in the current transaction, or commits them at once if there is none.
     *
     * @param action what is being done to the task, for a refusal
     */
    boolean write(String kind, String action, Predicate<JdbcTemplate> statements) {
        TableLocation location = scheduling.prepare();
        CurrentTransaction.State state = transaction.state();
        if (state == CurrentTransaction.State.OPEN) {
            requireUsableTransaction(
                    location, "Durable task '" + kind + "' cannot be " + action + ", since the current transaction ");
            return statements.test(joining);
        }
        Function<JdbcTemplate, Optional<Boolean>> ifWritable =
                jdbc -> location.isWritableBy(jdbc) ? Optional.of(statements.test(jdbc)) : Optional.empty();
        // In an AFTER_COMMIT listener the thread still has its transaction, but nothing would commit a write to it.
        Optional<Boolean> result =
                state.completed() ? table.database().separately(ifWritable) : inNewTransaction(ifWritable);
        return result.orElseGet(
                () -> TableLocation.withoutTenant(() -> table.database().separately(statements::test)));
    }

    /**
     * Commits statements through the application's transaction manager, if it has one for this database. Under
     * open-in-view the thread holds a connection already, and threads that each wait for a second can empty the pool.
     */
    private Optional<Boolean> inNewTransaction(Function<JdbcTemplate, Optional<Boolean>> work) {
        Supplier<Optional<Boolean>> separately = () -> table.database().separately(work);
        TransactionCallback<Supplier<Optional<Boolean>>> attempt = status -> {
            // A JpaDialect need not share its connection with JDBC.
            if (!table.inOpenTransaction()) {
                return separately;
            }
            Optional<Boolean> result = work.apply(joining);
            return () -> result;
        };
        return newTransaction
                .get()
                .map(template -> template.execute(attempt))
                .orElse(separately)
                .get();
    }

    void wakeOnCommit(String kind) {
        if (transaction.state() == CurrentTransaction.State.OPEN) {
            TransactionSynchronizationManager.registerSynchronization(new Wake(scheduling, kind));
        } else {
            scheduling.wake(kind);
        }
    }

    private void requireUsableTransaction(TableLocation location, String refusal) {
        if (transaction.readOnly()) {
            throw new IllegalStateException(refusal + "is read-only. Use one that writes.");
        }
        if (!table.inOpenTransaction()) {
            throw new IllegalStateException(refusal + "is not one of the primary DataSource, which holds the tasks. "
                    + "Make the call outside any, or in one of that DataSource whose manager is a bean.");
        }
        if (!location.isReachedBy(joining)) {
            throw new IllegalStateException(
                    refusal + "is routed to a database or schema, such as a tenant's, in which no scheduler looks. "
                            + "Make the call after that transaction, or in one of the database that a thread without a"
                            + " tenant gets.");
        }
    }

    /**
     * Wakes the scheduler. Equal records are registered once, so a transaction with many tasks has one for each kind.
     */
    private record Wake(TaskScheduling scheduling, String kind) implements TransactionSynchronization {

        @Override
        public void afterCompletion(int status) {
            if (status != STATUS_ROLLED_BACK) {
                scheduling.wake(kind);
            }
        }
    }
}
