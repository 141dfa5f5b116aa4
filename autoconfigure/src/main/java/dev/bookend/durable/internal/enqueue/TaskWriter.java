package dev.bookend.durable.internal.enqueue;

import dev.bookend.durable.internal.scheduler.TaskScheduling;
import dev.bookend.durable.internal.store.TableLocation;
import dev.bookend.durable.internal.store.TaskTable;
import dev.bookend.transaction.internal.resource.CurrentTransaction;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.dao.DataAccessException;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.transaction.CannotCreateTransactionException;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.TransactionStatus;
import org.springframework.transaction.support.AbstractPlatformTransactionManager;
import org.springframework.transaction.support.DefaultTransactionDefinition;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionTemplate;

/** Finds the transaction or the connection in which a task is stored or cancelled. */
public final class TaskWriter {

    private static final String FOREIGN = "is not one of the primary DataSource, which holds the tasks. Make the call"
            + " outside any, or in one of that DataSource whose manager is a bean.";

    private static final TransactionDefinition JOIN_IF_ANY =
            new DefaultTransactionDefinition(TransactionDefinition.PROPAGATION_SUPPORTS);

    private static final Logger logger = LoggerFactory.getLogger(TaskWriter.class);

    private final TaskTable table;

    private final TaskScheduling scheduling;

    private final CurrentTransaction transaction;

    private final HeldConnection held;

    private final JdbcTemplate joining;

    private final TransactionTemplate ownTransaction;

    private final ObjectProvider<PlatformTransactionManager> managerBeans;

    /** The managers are unknown while the application starts, when asking for them could make a cycle. */
    private volatile List<PlatformTransactionManager> managers = List.of();

    public TaskWriter(
            TaskTable table,
            TaskScheduling scheduling,
            CurrentTransaction transaction,
            ObjectProvider<PlatformTransactionManager> managerBeans) {
        DataSource dataSource = table.database().dataSource();
        this.table = table;
        this.scheduling = scheduling;
        this.transaction = transaction;
        this.managerBeans = managerBeans;
        this.held = new HeldConnection(table, transaction);
        this.joining = new JdbcTemplate(dataSource);
        // Beginning a transaction gives back a connection that JdbcTemplate has bound to the thread without one.
        this.ownTransaction = new TransactionTemplate(new DataSourceTransactionManager(dataSource));
    }

    /** Statements, which are told whether they run in the caller's transaction. */
    @FunctionalInterface
    interface Statements<T> {

        T run(JdbcTemplate jdbc, boolean joined);
    }

    void watchTransactionManagers() {
        managers = managerBeans.stream().toList();
        managers.forEach(held::watch);
    }

    /**
     * Runs the statements in the current transaction, or commits them at once if there is none.
     *
     * @param action what is being done to the task, for a refusal
     */
    <T> T write(String kind, String action, Statements<T> statements) {
        TableLocation location = scheduling.prepare();
        CurrentTransaction.State state = transaction.state();
        if (state == CurrentTransaction.State.OPEN
                || (state == CurrentTransaction.State.NONE && hasUnseenTransaction())) {
            String problem = problemOfTransaction(state, location);
            if (problem != null) {
                throw new IllegalStateException("Durable task '" + kind + "' cannot be " + action
                        + ", since the current transaction " + problem);
            }
            return statements.run(joining, true);
        }
        Function<JdbcTemplate, T> alone = jdbc -> statements.run(jdbc, false);
        Function<JdbcTemplate, Optional<T>> ifWritable =
                jdbc -> location.isWritableBy(jdbc) ? Optional.of(alone.apply(jdbc)) : Optional.empty();
        // After a transaction has ended, the thread still has its connection, and `joining` would find that.
        return tryOnHeldConnection(alone)
                .or(() -> state.completed()
                        ? table.database().separately(ifWritable)
                        : ownTransaction.execute(status -> ifWritable.apply(joining)))
                .orElseGet(
                        () -> TableLocation.withoutTenant(() -> table.database().separately(alone)));
    }

    /**
     * Commits statements on the connection that the thread holds outside a transaction. Threads that each hold one and
     * wait for a second would empty the pool for good.
     *
     * @return nothing if the thread holds none that can write to the table
     */
    <T> Optional<T> tryOnHeldConnection(Function<JdbcTemplate, T> statements) {
        TableLocation location = scheduling.prepare();
        try {
            return held.commit(jdbc -> location.isAtHomeUrl(jdbc) && location.isWritableBy(jdbc)
                    ? Optional.of(statements.apply(jdbc))
                    : Optional.empty());
        } catch (DataAccessException | CannotCreateTransactionException ex) {
            // The connection may be broken, lead to a replica, or have been spoilt by an earlier listener's statement.
            logger.debug("The connection that this thread holds could not be used for a durable task", ex);
            return Optional.empty();
        }
    }

    /** Runs the action once the current transaction has committed, or at once if there is none. */
    void afterCommit(Runnable action) {
        if (transaction.state() == CurrentTransaction.State.OPEN) {
            commitActions().actions.add(action);
        } else if (!hasUnseenTransaction()) {
            action.run();
        }
    }

    void wakeAfterCommit(String kind) {
        if (transaction.state() == CurrentTransaction.State.OPEN) {
            commitActions().wakes.add(new Wake(scheduling, kind));
        } else {
            scheduling.wake(kind);
        }
    }

    private CommitActions commitActions() {
        return transaction.synchronization(CommitActions.class, CommitActions::new);
    }

    /** Whether a manager without synchronization, such as Kafka's, has a transaction that Spring's flags omit. */
    private boolean hasUnseenTransaction() {
        return transaction.state() == CurrentTransaction.State.NONE
                && (table.hasJdbcTransaction() || managers.stream().anyMatch(TaskWriter::hasTransaction));
    }

    private static boolean hasTransaction(PlatformTransactionManager manager) {
        if (!(manager instanceof AbstractPlatformTransactionManager known)
                || known.getTransactionSynchronization() != AbstractPlatformTransactionManager.SYNCHRONIZATION_NEVER) {
            return false;
        }
        TransactionStatus status = manager.getTransaction(JOIN_IF_ANY);
        manager.commit(status);
        return status.hasTransaction();
    }

    private @Nullable String problemOfTransaction(CurrentTransaction.State state, TableLocation location) {
        if (transaction.readOnly()) {
            return "is read-only. Use one that writes.";
        }
        if (state == CurrentTransaction.State.OPEN ? !table.inOpenTransaction() : !table.hasJdbcTransaction()) {
            return FOREIGN;
        }
        if (!location.isReachedBy(joining)) {
            return "is routed to a database or schema, such as a tenant's, in which no scheduler looks. Make the call"
                    + " after that transaction, or in one of the database that a thread without a tenant gets.";
        }
        return null;
    }

    /** A kind of task to wake. It names the scheduler, since two application contexts may share a transaction. */
    private record Wake(TaskScheduling scheduling, String kind) {}

    /** What follows one transaction. Spring sorts all synchronizations at each look, so its tasks share this one. */
    private static final class CommitActions implements TransactionSynchronization {

        private final List<Runnable> actions = new ArrayList<>();

        private final Set<Wake> wakes = new HashSet<>();

        @Override
        public void afterCompletion(int status) {
            try {
                if (status == STATUS_COMMITTED) {
                    actions.forEach(Runnable::run);
                }
            } finally {
                // Even after a rollback, a task of the same key may have been waiting for this transaction's lock.
                wakes.forEach(wake -> wake.scheduling().wake(wake.kind()));
            }
        }
    }
}
