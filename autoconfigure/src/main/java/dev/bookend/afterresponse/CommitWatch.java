package dev.bookend.afterresponse;

import dev.bookend.transaction.internal.resource.CurrentTransaction;
import dev.bookend.transaction.internal.resource.CurrentTransaction.State;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.transaction.TransactionExecution;
import org.springframework.transaction.TransactionExecutionListener;
import org.springframework.transaction.support.AbstractPlatformTransactionManager;

/** Hears of each transaction of the application that has saved something, or whose commit is in doubt. */
final class CommitWatch implements BeanPostProcessor {

    private final CurrentTransaction current;

    /** With {@code bookend.enabled=false}, nothing listens to transaction managers. */
    private final boolean listens;

    private volatile Runnable callback = () -> {};

    CommitWatch(CurrentTransaction current, boolean listens) {
        this.current = current;
        this.listens = listens;
    }

    boolean listens() {
        return listens;
    }

    void reportTo(Runnable callback) {
        this.callback = callback;
    }

    @Override
    public Object postProcessBeforeInitialization(Object bean, String beanName) {
        if (listens && bean instanceof AbstractPlatformTransactionManager manager) {
            List<TransactionExecutionListener> listeners = new ArrayList<>(manager.getTransactionExecutionListeners());
            // Our listener comes first, since CurrentTransaction's listener forgets how the transaction has ended.
            listeners.add(0, new Listener());
            manager.setTransactionExecutionListeners(listeners);
        }
        return bean;
    }

    /** This class is no bean, since Boot would add such a listener to its manager as well. */
    private final class Listener implements TransactionExecutionListener {

        @Override
        public void afterCommit(TransactionExecution transaction, @Nullable Throwable commitFailure) {
            ended(transaction);
        }

        /** Spring answers some failed commits with a rollback, even if the data may be there. */
        @Override
        public void afterRollback(TransactionExecution transaction, @Nullable Throwable rollbackFailure) {
            ended(transaction);
        }

        private void ended(TransactionExecution transaction) {
            if (transaction.isNewTransaction() && !transaction.isReadOnly()) {
                State state = current.state();
                if (state == State.COMMITTED || state == State.IN_DOUBT) {
                    callback.run();
                }
            }
        }
    }
}
