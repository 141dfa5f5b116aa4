package dev.bookend.afterresponse.internal;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.core.Ordered;
import org.springframework.transaction.TransactionExecution;
import org.springframework.transaction.TransactionExecutionListener;
import org.springframework.transaction.support.AbstractPlatformTransactionManager;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * Knows whether this thread is in the callbacks that follow a commit, such as an {@code AFTER_COMMIT} event listener.
 * Spring still reports an active transaction there, and does not say how it ended. It is a bean where spring-tx is.
 */
public final class CommitPhase implements BeanPostProcessor {

    @SuppressWarnings("ThreadLocalUsage") // One for each application context.
    private final ThreadLocal<@Nullable Commit> latest = new ThreadLocal<>();

    /** Whether the transaction that Spring reports has in fact been committed. */
    public boolean committed() {
        Commit commit = latest.get();
        if (commit == null) {
            return false;
        }
        // A callback may have begun a transaction of its own, which has its own synchronizations.
        return !TransactionSynchronizationManager.isSynchronizationActive()
                || TransactionSynchronizationManager.getSynchronizations().contains(commit);
    }

    /** Whether the transaction that Spring reports has ended, one way or the other. */
    public boolean completed() {
        return TransactionSynchronizationManager.isActualTransactionActive()
                && (!TransactionSynchronizationManager.isSynchronizationActive() || committed());
    }

    // A listener bean would do for Boot's transaction manager, but does not reach one that the application declares.
    @Override
    public Object postProcessBeforeInitialization(Object bean, String beanName) {
        if (bean instanceof AbstractPlatformTransactionManager manager) {
            List<TransactionExecutionListener> listeners = new ArrayList<>(manager.getTransactionExecutionListeners());
            listeners.add(new Listener());
            manager.setTransactionExecutionListeners(listeners);
        }
        return bean;
    }

    private final class Listener implements TransactionExecutionListener {

        @Override
        public void beforeCommit(TransactionExecution transaction) {
            // Most transactions have no callbacks, and so nobody who could ask.
            if (transaction.isNewTransaction()
                    && TransactionSynchronizationManager.isSynchronizationActive()
                    && !TransactionSynchronizationManager.getSynchronizations().isEmpty()) {
                TransactionSynchronizationManager.registerSynchronization(new Commit(transaction, latest.get()));
            }
        }

        @Override
        @SuppressWarnings("ReferenceEquality")
        public void afterCommit(TransactionExecution transaction, @Nullable Throwable commitFailure) {
            Commit commit = latest.get();
            if (commit != null && commit.transaction == transaction) {
                latest.set(commit.outer);
            }
        }
    }

    private final class Commit implements TransactionSynchronization {

        private final TransactionExecution transaction;

        private final @Nullable Commit outer;

        Commit(TransactionExecution transaction, @Nullable Commit outer) {
            this.transaction = transaction;
            this.outer = outer;
        }

        @Override
        public int getOrder() {
            return Ordered.HIGHEST_PRECEDENCE;
        }

        @Override
        public void afterCommit() {
            latest.set(this);
        }
    }
}
