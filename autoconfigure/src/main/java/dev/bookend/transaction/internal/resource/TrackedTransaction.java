package dev.bookend.transaction.internal.resource;

import dev.bookend.internal.jdbc.PostgreSqlDriver;
import dev.bookend.transaction.internal.resource.CurrentTransaction.State;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.springframework.core.Ordered;
import org.springframework.transaction.TransactionExecution;
import org.springframework.transaction.support.ResourceTransactionManager;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionSynchronizationUtils;

/**
 * Follows any transaction of the application, as the first of its synchronizations, so that it hears of the commit even
 * if a later one throws.
 */
final class TrackedTransaction implements TransactionSynchronization {

    private final TransactionResources resources;

    private final TransactionExecution transaction;

    private final List<Object> boundBefore;

    private final List<Object> boundAfter = boundResources();

    private final @Nullable TrackedTransaction outer;

    private final Consumer<TrackedTransaction> onCompletion;

    private final Map<Class<?>, TransactionSynchronization> shared = new HashMap<>();

    private State state = State.OPEN;

    private boolean suspended;

    private boolean ending;

    private @Nullable Runnable lastCheck;

    private boolean commitSent;

    /** The connection that COMMIT was sent on. */
    private @Nullable Connection connection;

    private boolean aborted;

    TrackedTransaction(
            TransactionResources resources,
            TransactionExecution transaction,
            List<Object> boundBefore,
            @Nullable TrackedTransaction outer,
            Consumer<TrackedTransaction> onCompletion) {
        this.resources = resources;
        this.transaction = transaction;
        this.boundBefore = boundBefore;
        this.outer = outer;
        this.onCompletion = onCompletion;
    }

    static List<Object> boundResources() {
        Map<Object, Object> resources = TransactionSynchronizationManager.getResourceMap();
        return resources.isEmpty() ? List.of() : List.copyOf(resources.values());
    }

    TransactionExecution transaction() {
        return transaction;
    }

    /** The transaction in whose completion callbacks this one was begun. */
    @Nullable
    TrackedTransaction outer() {
        return outer;
    }

    State state() {
        return state;
    }

    boolean suspended() {
        return suspended;
    }

    /** Whether this transaction is surely its thread's innermost. Once it is ending, others do not suspend it. */
    boolean isInnermost() {
        return !suspended && !ending;
    }

    /** What {@link CurrentTransaction#synchronization} has registered with it, by class. */
    Map<Class<?>, TransactionSynchronization> shared() {
        return shared;
    }

    /**
     * Has a check run after the application's {@code beforeCommit} callbacks, as the last thing before COMMIT. If any
     * of them fails, the transaction is rolled back for certain.
     */
    void checkBeforeCommit(Runnable check) {
        lastCheck = check;
    }

    /** The manager is about to send COMMIT. */
    void beforeCommitIsSent() {
        if (lastCheck != null) {
            lastCheck.run();
        }
        commitSent = true;
        try {
            Connection used = transaction.isReadOnly() ? null : resources.connectionInUse();
            connection = used;
            aborted = used != null
                    && lastCheck == null
                    && !LazyConnection.isDormant(used)
                    && PostgreSqlDriver.hasAborted(used);
        } catch (SQLException | RuntimeException ex) {
            // The connection is broken, which the COMMIT will report.
            aborted = false;
        }
    }

    boolean holdsConnection() {
        Connection used = resources.connectionInUse();
        return used != null && !LazyConnection.isDormant(used);
    }

    boolean commitSent() {
        return commitSent;
    }

    /**
     * Whether the resource is this transaction's. JPA's manager names its factory as its resource, but binds the
     * connection too as it begins.
     */
    boolean owns(Object resource) {
        Object holder = TransactionSynchronizationManager.getResource(resource);
        return (holder != null && boundAfter.contains(holder) && !boundBefore.contains(holder))
                || (resources.manager() instanceof ResourceTransactionManager local
                        && TransactionSynchronizationUtils.sameResourceFactory(local, resource));
    }

    @Override
    public int getOrder() {
        return Ordered.HIGHEST_PRECEDENCE;
    }

    @Override
    public void suspend() {
        suspended = true;
    }

    @Override
    public void resume() {
        suspended = false;
    }

    @Override
    public void beforeCompletion() {
        ending = true;
    }

    @Override
    public void afterCommit() {
        state = aborted ? State.ABORTED : State.COMMITTED;
    }

    @Override
    public void afterCompletion(int status) {
        if (status == STATUS_COMMITTED) {
            afterCommit();
        } else {
            // JPA's manager calls it a rollback whenever the commit has thrown.
            state = commitSent && (status == STATUS_UNKNOWN || connectionLost()) ? State.IN_DOUBT : State.ENDED;
        }
        onCompletion.accept(this);
    }

    private boolean connectionLost() {
        try {
            return connection != null && connection.isClosed();
        } catch (SQLException ex) {
            return true;
        }
    }
}
