package dev.bookend.transaction.internal.resource;

import dev.bookend.transaction.internal.resource.CurrentTransaction.State;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.springframework.core.Ordered;
import org.springframework.transaction.TransactionExecution;
import org.springframework.transaction.TransactionManager;
import org.springframework.transaction.support.ResourceTransactionManager;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionSynchronizationUtils;

/** One transaction. It comes first among the synchronizations, so it hears of the commit even if a later one throws. */
final class TrackedTransaction implements TransactionSynchronization {

    private final TransactionManager manager;

    private final TransactionExecution transaction;

    private final List<Object> boundBefore;

    private final List<Object> boundAfter = boundResources();

    private final @Nullable TrackedTransaction outer;

    private final Consumer<TrackedTransaction> onCompletion;

    private State state = State.OPEN;

    private boolean suspended;

    TrackedTransaction(
            TransactionManager manager,
            TransactionExecution transaction,
            List<Object> boundBefore,
            @Nullable TrackedTransaction outer,
            Consumer<TrackedTransaction> onCompletion) {
        this.manager = manager;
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

    /** The one in whose completion callbacks it was begun. */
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

    /** A manager for JPA or Hibernate has another resource, and binds the connection as it begins. */
    boolean owns(Object resource) {
        Object holder = TransactionSynchronizationManager.getResource(resource);
        return (holder != null && boundAfter.contains(holder) && !boundBefore.contains(holder))
                || (manager instanceof ResourceTransactionManager local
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
    public void afterCommit() {
        state = State.COMMITTED;
    }

    @Override
    public void afterCompletion(int status) {
        state = status == STATUS_COMMITTED ? State.COMMITTED : State.ENDED;
        onCompletion.accept(this);
    }
}
