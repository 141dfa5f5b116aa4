package dev.bookend.afterresponse.internal;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.core.Ordered;
import org.springframework.transaction.TransactionExecution;
import org.springframework.transaction.TransactionExecutionListener;
import org.springframework.transaction.support.AbstractPlatformTransactionManager;
import org.springframework.transaction.support.ResourceTransactionManager;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionSynchronizationUtils;

/**
 * Says how the thread's innermost transaction stands, and whose it is. Spring's own flags tell neither: they report an
 * active transaction in an {@code AFTER_COMMIT} listener, and in a {@code @Transactional} method that it calls. So this
 * listens to every transaction manager that is a bean. It is a bean itself where spring-tx is.
 */
@SuppressWarnings({"ThreadLocalUsage", "ReferenceEquality"}) // One for each application context.
public final class CurrentTransaction implements BeanPostProcessor {

    /** How a transaction stands. */
    public enum State {
        /** There is none. */
        NONE,
        /** What is written now shares its fate. */
        OPEN,
        /** It has committed and its callbacks are running. Nothing would commit a write to it. */
        COMMITTED,
        /** Likewise, but it was rolled back, or its outcome is not known. */
        ENDED;

        /** Whether it is over, but still bound to the thread. */
        public boolean completed() {
            return this == COMMITTED || this == ENDED;
        }
    }

    /** The transactions whose completion callbacks are running, and those that were begun in such callbacks. */
    private final ThreadLocal<@Nullable Tracked> completing = new ThreadLocal<>();

    private final ThreadLocal<@Nullable List<Object>> boundBeforeBegin = new ThreadLocal<>();

    /** How the innermost transaction stands. */
    public State state() {
        Tracked tracked = synchronizedWith();
        if (tracked != null) {
            return tracked.state;
        }
        tracked = innermostCompleting();
        if (tracked != null && tracked.state.completed()) {
            return tracked.state;
        }
        if (!TransactionSynchronizationManager.isActualTransactionActive()) {
            return State.NONE;
        }
        return TransactionSynchronizationManager.isSynchronizationActive() ? State.OPEN : State.ENDED;
    }

    /** Whether a synchronization that is registered now will be told how the innermost transaction ended. */
    public boolean reportsItsOutcome() {
        return synchronizedWith() != null || state() == State.OPEN;
    }

    /** Whether the open transaction is read-only. */
    public boolean readOnly() {
        return TransactionSynchronizationManager.isCurrentTransactionReadOnly();
    }

    /**
     * Whether the open transaction is one of this resource, such as a {@code DataSource}. That the resource is bound to
     * the thread proves nothing: it may be an outer transaction's, or merely have been used in this one.
     *
     * @param hasTransaction tells whether a resource has a transaction, in case the manager is no bean
     */
    public boolean belongsTo(Object resource, Predicate<Object> hasTransaction) {
        Tracked tracked = synchronizedWith();
        if (tracked != null) {
            return tracked.owns(resource);
        }
        // Of several, there is no telling which is the innermost.
        List<Object> resources =
                List.copyOf(TransactionSynchronizationManager.getResourceMap().keySet());
        return hasTransaction.test(resource)
                && resources.stream().filter(hasTransaction).count() == 1;
    }

    // A listener bean would do for Boot's transaction manager, but does not reach one that the application declares.
    @Override
    public Object postProcessBeforeInitialization(Object bean, String beanName) {
        if (bean instanceof AbstractPlatformTransactionManager manager) {
            List<TransactionExecutionListener> listeners = new ArrayList<>(manager.getTransactionExecutionListeners());
            listeners.add(new Listener(manager));
            manager.setTransactionExecutionListeners(listeners);
        }
        return bean;
    }

    // Spring sets the synchronizations aside whenever another transaction begins, so these are the innermost one's.
    private @Nullable Tracked synchronizedWith() {
        if (TransactionSynchronizationManager.isSynchronizationActive()) {
            for (TransactionSynchronization candidate : TransactionSynchronizationManager.getSynchronizations()) {
                if (candidate instanceof Tracked tracked) {
                    return tracked;
                }
            }
        }
        return null;
    }

    private @Nullable Tracked innermostCompleting() {
        Tracked tracked = completing.get();
        // Listeners do not hear of the end of a transaction whose beforeCommit callback threw a TransactionException.
        while (tracked != null && tracked.transaction.isCompleted()) {
            tracked = tracked.outer;
            completing.set(tracked);
        }
        return tracked;
    }

    private static List<Object> boundResources() {
        Map<Object, Object> resources = TransactionSynchronizationManager.getResourceMap();
        return resources.isEmpty() ? List.of() : List.copyOf(resources.values());
    }

    private final class Listener implements TransactionExecutionListener {

        private final AbstractPlatformTransactionManager manager;

        Listener(AbstractPlatformTransactionManager manager) {
            this.manager = manager;
        }

        @Override
        public void beforeBegin(TransactionExecution transaction) {
            boundBeforeBegin.set(boundResources());
        }

        @Override
        public void afterBegin(TransactionExecution transaction, @Nullable Throwable beginFailure) {
            List<Object> before = boundBeforeBegin.get();
            boundBeforeBegin.set(null);
            if (beginFailure != null
                    || !transaction.isNewTransaction()
                    || !TransactionSynchronizationManager.isSynchronizationActive()) {
                return;
            }
            Tracked tracked = new Tracked(manager, transaction, before != null ? before : List.of());
            TransactionSynchronizationManager.registerSynchronization(tracked);
            if (tracked.outer != null) {
                completing.set(tracked);
            }
        }

        @Override
        public void afterCommit(TransactionExecution transaction, @Nullable Throwable commitFailure) {
            forget(transaction);
        }

        @Override
        public void afterRollback(TransactionExecution transaction, @Nullable Throwable rollbackFailure) {
            forget(transaction);
        }

        private void forget(TransactionExecution transaction) {
            Tracked tracked = innermostCompleting();
            if (tracked != null && tracked.transaction == transaction) {
                completing.set(tracked.outer);
            }
        }
    }

    /** One transaction. It comes first among the synchronizations, so the others find its state up to date. */
    private final class Tracked implements TransactionSynchronization {

        private final AbstractPlatformTransactionManager manager;

        private final TransactionExecution transaction;

        private final List<Object> boundBefore;

        private final List<Object> boundAfter = boundResources();

        private final @Nullable Tracked outer = innermostCompleting();

        private State state = State.OPEN;

        Tracked(AbstractPlatformTransactionManager manager, TransactionExecution transaction, List<Object> before) {
            this.manager = manager;
            this.transaction = transaction;
            this.boundBefore = before;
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
        public void afterCommit() {
            state = State.COMMITTED;
        }

        @Override
        public void afterCompletion(int status) {
            state = status == STATUS_COMMITTED ? State.COMMITTED : State.ENDED;
            completing.set(this);
        }
    }
}
