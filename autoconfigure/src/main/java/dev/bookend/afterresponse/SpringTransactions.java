package dev.bookend.afterresponse;

import dev.bookend.afterresponse.internal.CommitPhase;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/** The transactions of Spring's transaction managers, whoever began them. */
final class SpringTransactions implements Transactions {

    private final CommitPhase phase;

    SpringTransactions(CommitPhase phase) {
        this.phase = phase;
    }

    @Override
    public boolean active() {
        return TransactionSynchronizationManager.isActualTransactionActive();
    }

    @Override
    public boolean committed() {
        return phase.committed();
    }

    @Override
    public @Nullable Open open(Agenda agenda, Consumer<Agenda> whenOver) {
        if (!active() || !TransactionSynchronizationManager.isSynchronizationActive()) {
            return null;
        }
        // Spring sets the synchronizations aside along with a suspended transaction, so these are the current one's.
        for (TransactionSynchronization synchronization : TransactionSynchronizationManager.getSynchronizations()) {
            if (synchronization instanceof TransactionWatch watch) {
                return watch;
            }
        }
        TransactionWatch watch = new TransactionWatch(agenda, whenOver);
        TransactionSynchronizationManager.registerSynchronization(watch);
        return watch;
    }

    // Otherwise a task's @Transactional method would join the finished transaction, and its writes would vanish.
    @Override
    public void clearOfCompleted(Runnable work) {
        if (!active() || TransactionSynchronizationManager.isSynchronizationActive()) {
            work.run();
            return;
        }
        Map<Object, Object> resources = new HashMap<>(TransactionSynchronizationManager.getResourceMap());
        String name = TransactionSynchronizationManager.getCurrentTransactionName();
        boolean readOnly = TransactionSynchronizationManager.isCurrentTransactionReadOnly();
        Integer isolation = TransactionSynchronizationManager.getCurrentTransactionIsolationLevel();
        resources.keySet().forEach(TransactionSynchronizationManager::unbindResourceIfPossible);
        TransactionSynchronizationManager.clear();
        try {
            work.run();
        } finally {
            resources.forEach(TransactionSynchronizationManager::bindResource);
            TransactionSynchronizationManager.setCurrentTransactionName(name);
            TransactionSynchronizationManager.setCurrentTransactionReadOnly(readOnly);
            TransactionSynchronizationManager.setCurrentTransactionIsolationLevel(isolation);
            TransactionSynchronizationManager.setActualTransactionActive(true);
        }
    }
}
