package dev.bookend.transaction.internal.resource;

import dev.bookend.lifecycle.internal.FeatureSwitch;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.config.BeanDefinition;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Role;
import org.springframework.core.env.Environment;
import org.springframework.transaction.TransactionExecution;
import org.springframework.transaction.TransactionExecutionListener;
import org.springframework.transaction.support.AbstractPlatformTransactionManager;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.util.function.SingletonSupplier;

/**
 * Says how the thread's innermost transaction stands, and whose it is. Spring's own flags tell neither: they report an
 * active transaction in an {@code AFTER_COMMIT} listener, and in a {@code @Transactional} method that it calls. So this
 * listens to every transaction manager that is a bean. It is a bean itself where spring-tx is.
 */
@SuppressWarnings({"ThreadLocalUsage", "ReferenceEquality"}) // Each application context has its own thread-locals.
public final class CurrentTransaction implements BeanPostProcessor {

    /** How a transaction stands. */
    public enum State {
        /** No transaction is running. */
        NONE,
        /** What is written now shares the transaction's fate. */
        OPEN,
        /** The transaction has committed and its callbacks are running. Nothing would commit a write to it. */
        COMMITTED,
        /** The transaction has been rolled back, and its callbacks are running. */
        ENDED,
        /** The callbacks hear of a commit, but PostgreSQL has rolled back after an error that was caught. */
        ABORTED,
        /** COMMIT was sent and no answer came, and the callbacks are running. */
        IN_DOUBT;

        /** Whether the transaction is over, but still bound to the thread. */
        public boolean completed() {
            return this != NONE && this != OPEN;
        }
    }

    /** The transactions whose completion callbacks are running, and those that were begun in such callbacks. */
    private final ThreadLocal<@Nullable TrackedTransaction> completing = new ThreadLocal<>();

    /** Spares a look at the synchronizations, which Spring sorts each time, and of which each event may add one. */
    private final ThreadLocal<@Nullable TrackedTransaction> lastFound = new ThreadLocal<>();

    private final ThreadLocal<@Nullable List<Object>> boundBeforeBegin = new ThreadLocal<>();

    private final List<Runnable> commitCallbacks = new CopyOnWriteArrayList<>();

    private final ThreadLocal<@Nullable SharedTransaction> joined = new ThreadLocal<>();

    /** Whether managers get our listener. Without it, each is treated like one that is no bean. */
    private final boolean listens;

    private CurrentTransaction(boolean listens) {
        this.listens = listens;
    }

    /** Has a callback run on the thread of each transaction that is not read-only, once it has committed. */
    public void onCommit(Runnable callback) {
        commitCallbacks.add(callback);
    }

    /** This thread's request transaction, if it has one, even while another transaction runs inside it. */
    public @Nullable SharedTransaction shared() {
        SharedTransaction work = joined.get();
        return work != null && !work.hasEnded() ? work : null;
    }

    /** Sets this thread's request transaction, and returns the one that it replaces. */
    @Nullable
    SharedTransaction setShared(@Nullable SharedTransaction work) {
        SharedTransaction outer = joined.get();
        joined.set(work);
        return outer;
    }

    /** How the innermost transaction stands. */
    public State state() {
        TrackedTransaction tracked = innermost();
        if (tracked != null) {
            return tracked.state();
        }
        tracked = innermostCompleting();
        if (tracked != null && tracked.state().completed()) {
            return tracked.state();
        }
        if (!TransactionSynchronizationManager.isActualTransactionActive()) {
            return State.NONE;
        }
        return TransactionSynchronizationManager.isSynchronizationActive() ? State.OPEN : State.ENDED;
    }

    /** Whether a synchronization that is registered now will be told how the innermost transaction ended. */
    public boolean reportsItsOutcome() {
        return innermost() != null || state() == State.OPEN;
    }

    /** Whether the innermost transaction is open and has taken a connection from its pool. */
    public boolean holdsConnection() {
        TrackedTransaction tracked = innermost();
        return tracked != null && tracked.state() == State.OPEN && tracked.holdsConnection();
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
        TrackedTransaction tracked = innermost();
        if (tracked != null) {
            return tracked.owns(resource);
        }
        // Of several resources with a transaction, there is no telling which has the innermost.
        List<Object> resources =
                List.copyOf(TransactionSynchronizationManager.getResourceMap().keySet());
        return hasTransaction.test(resource)
                && resources.stream().filter(hasTransaction).count() == 1;
    }

    // A listener bean would do for Boot's transaction manager, but does not reach one that the application declares.
    @Override
    public Object postProcessBeforeInitialization(Object bean, String beanName) {
        if (listens && bean instanceof AbstractPlatformTransactionManager manager) {
            List<TransactionExecutionListener> listeners = new ArrayList<>(manager.getTransactionExecutionListeners());
            listeners.add(new Listener(manager));
            manager.setTransactionExecutionListeners(listeners);
        }
        return bean;
    }

    TrackedTransaction track(TransactionResources resources, TransactionExecution transaction, List<Object> before) {
        TrackedTransaction tracked =
                new TrackedTransaction(resources, transaction, before, innermostCompleting(), this::completed);
        if (TransactionSynchronizationManager.isSynchronizationActive()) {
            TransactionSynchronizationManager.registerSynchronization(tracked);
            lastFound.set(tracked);
            if (tracked.outer() != null) {
                completing.set(tracked);
            }
        }
        return tracked;
    }

    private void completed(TrackedTransaction tracked) {
        lastFound.set(null);
        completing.set(tracked);
        if (tracked.state() == State.COMMITTED && !tracked.transaction().isReadOnly()) {
            commitCallbacks.forEach(Runnable::run);
        }
    }

    /**
     * The innermost transaction, unless its manager cannot be listened to. Spring sets the synchronizations aside
     * whenever another transaction begins, so those that are active are the innermost one's.
     */
    @Nullable
    TrackedTransaction innermost() {
        if (!TransactionSynchronizationManager.isSynchronizationActive()) {
            return null;
        }
        TrackedTransaction tracked = lastFound.get();
        if (tracked == null || !tracked.isInnermost()) {
            tracked = registered(TrackedTransaction.class);
            lastFound.set(tracked);
        }
        return tracked;
    }

    /** Returns the open transaction's one synchronization of this class, and registers it if there is none yet. */
    public <T extends TransactionSynchronization> T synchronization(Class<T> type, Supplier<T> create) {
        TrackedTransaction tracked = innermost();
        T found = tracked != null ? type.cast(tracked.shared().get(type)) : registered(type);
        if (found == null) {
            found = create.get();
            TransactionSynchronizationManager.registerSynchronization(found);
            if (tracked != null) {
                tracked.shared().put(type, found);
            }
        }
        return found;
    }

    private static <T> @Nullable T registered(Class<T> type) {
        for (TransactionSynchronization candidate : TransactionSynchronizationManager.getSynchronizations()) {
            if (type.isInstance(candidate)) {
                return type.cast(candidate);
            }
        }
        return null;
    }

    private @Nullable TrackedTransaction innermostCompleting() {
        TrackedTransaction tracked = completing.get();
        // Listeners do not hear of the end of a transaction whose beforeCommit callback threw a TransactionException.
        while (tracked != null && tracked.transaction().isCompleted()) {
            tracked = tracked.outer();
            completing.set(tracked);
        }
        return tracked;
    }

    private final class Listener implements TransactionExecutionListener {

        private final SingletonSupplier<TransactionResources> resources;

        Listener(AbstractPlatformTransactionManager manager) {
            // The resources are found late, since JPA's manager finds its DataSource only as it is initialized.
            this.resources = SingletonSupplier.of(() -> new TransactionResources(manager));
        }

        @Override
        public void beforeBegin(TransactionExecution transaction) {
            SharedTransaction request = shared();
            if (request != null && transaction.isNewTransaction()) {
                request.anotherBegins(resources.obtain());
            }
            boundBeforeBegin.set(TrackedTransaction.boundResources());
        }

        @Override
        public void afterBegin(TransactionExecution transaction, @Nullable Throwable beginFailure) {
            List<Object> before = boundBeforeBegin.get();
            boundBeforeBegin.set(null);
            if (beginFailure == null && transaction.isNewTransaction()) {
                track(resources.obtain(), transaction, before != null ? before : List.of());
            }
        }

        @Override
        public void beforeCommit(TransactionExecution transaction) {
            TrackedTransaction tracked = innermost();
            if (tracked != null && tracked.transaction() == transaction) {
                tracked.beforeCommitIsSent();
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
            TrackedTransaction tracked = innermostCompleting();
            if (tracked != null && tracked.transaction() == transaction) {
                completing.set(tracked.outer());
            }
        }
    }

    /** Declares the bean. */
    @Configuration(proxyBeanMethods = false)
    public static class Registration {

        @Bean
        @Role(BeanDefinition.ROLE_INFRASTRUCTURE)
        static CurrentTransaction bookendCurrentTransaction(Environment environment) {
            return new CurrentTransaction(!FeatureSwitch.allOff(environment));
        }
    }
}
