package dev.bookend.afterresponse;

import dev.bookend.afterresponse.TaskEntry.RunCondition;
import dev.bookend.transaction.internal.resource.CurrentTransaction;
import dev.bookend.transaction.internal.resource.CurrentTransaction.State;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/** The transactions of Spring's transaction managers, whoever began them. */
record SpringTransactions(CurrentTransaction current, CommitWatch commits) implements Transactions {

    @Override
    public boolean active() {
        return current.state() != State.NONE;
    }

    @Override
    public boolean completing() {
        return current.state().completed();
    }

    @Override
    public void onCommit(Runnable callback) {
        current.onCommit(callback);
    }

    @Override
    public void onPossibleCommit(Runnable callback) {
        commits.reportTo(callback);
    }

    @Override
    public boolean commitsUnseen() {
        return !commits.listens();
    }

    @Override
    public @Nullable RunCondition afterCommit() {
        State state = current.state();
        if (state == State.ABORTED) {
            TaskSynchronization.warnOfAbort();
            return RunCondition.DROPPED;
        }
        return state == State.COMMITTED ? RunCondition.COMMITTED : null;
    }

    @Override
    public @Nullable Open open(PendingTasks tasks, Consumer<PendingTasks> whenOver) {
        if (!current.reportsItsOutcome()) {
            return null;
        }
        return current.synchronization(
                TaskSynchronization.class, () -> new TaskSynchronization(current, commits.listens(), tasks, whenOver));
    }

    // A @Transactional method in the work would join a finished transaction that it can see, and lose its writes.
    @Override
    public void clearOfCompleted(Runnable work) {
        if (!current.state().completed()) {
            work.run();
            return;
        }
        Map<Object, Object> resources = new HashMap<>(TransactionSynchronizationManager.getResourceMap());
        // A @Transactional method that has joined the finished transaction has synchronizations of its own.
        List<TransactionSynchronization> synchronizations = TransactionSynchronizationManager.isSynchronizationActive()
                ? TransactionSynchronizationManager.getSynchronizations()
                : null;
        boolean active = TransactionSynchronizationManager.isActualTransactionActive();
        String name = TransactionSynchronizationManager.getCurrentTransactionName();
        boolean readOnly = TransactionSynchronizationManager.isCurrentTransactionReadOnly();
        Integer isolation = TransactionSynchronizationManager.getCurrentTransactionIsolationLevel();
        resources.keySet().forEach(TransactionSynchronizationManager::unbindResourceIfPossible);
        TransactionSynchronizationManager.clear();
        try {
            work.run();
        } finally {
            resources.forEach(TransactionSynchronizationManager::bindResource);
            if (synchronizations != null) {
                TransactionSynchronizationManager.initSynchronization();
                synchronizations.forEach(TransactionSynchronizationManager::registerSynchronization);
            }
            TransactionSynchronizationManager.setCurrentTransactionName(name);
            TransactionSynchronizationManager.setCurrentTransactionReadOnly(readOnly);
            TransactionSynchronizationManager.setCurrentTransactionIsolationLevel(isolation);
            TransactionSynchronizationManager.setActualTransactionActive(active);
        }
    }
}
