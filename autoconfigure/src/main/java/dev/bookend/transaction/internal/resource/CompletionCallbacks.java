package dev.bookend.transaction.internal.resource;

import java.util.ArrayList;
import java.util.List;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionSynchronizationUtils;

/**
 * Stands in for a transaction's synchronizations while COMMIT is under way. If that fails, Spring would at once tell
 * them of a rollback or of an unknown outcome. This way they wait, and hear what has really happened.
 */
final class CompletionCallbacks implements TransactionSynchronization {

    private List<TransactionSynchronization> waiting = List.of();

    private int reported = STATUS_UNKNOWN;

    /** Just before COMMIT is sent. */
    void standIn(TrackedTransaction tracked) {
        waiting = new ArrayList<>(TransactionSynchronizationManager.getSynchronizations());
        waiting.remove(tracked);
        TransactionSynchronizationManager.clearSynchronization();
        TransactionSynchronizationManager.initSynchronization();
        TransactionSynchronizationManager.registerSynchronization(tracked);
        TransactionSynchronizationManager.registerSynchronization(this);
    }

    /** COMMIT has worked, so Spring takes over again. */
    @Override
    public void afterCommit() {
        List<TransactionSynchronization> callbacks = waiting;
        waiting = List.of();
        callbacks.forEach(TransactionSynchronizationManager::registerSynchronization);
        TransactionSynchronizationUtils.invokeAfterCommit(callbacks);
    }

    @Override
    public void afterCompletion(int status) {
        reported = status;
    }

    /** COMMIT has failed, and Spring is done with the transaction. */
    void completeAsReported() {
        TransactionSynchronizationUtils.invokeAfterCompletion(waiting, reported);
    }

    /** Likewise, but the database has been asked. It throws what an {@code afterCommit} callback throws. */
    void completeAs(CommitOutcome outcome) {
        if (outcome != CommitOutcome.COMMITTED) {
            int status = outcome == CommitOutcome.ROLLED_BACK ? STATUS_ROLLED_BACK : STATUS_UNKNOWN;
            TransactionSynchronizationUtils.invokeAfterCompletion(waiting, status);
            return;
        }
        try {
            TransactionSynchronizationUtils.invokeAfterCommit(waiting);
        } finally {
            TransactionSynchronizationUtils.invokeAfterCompletion(waiting, STATUS_COMMITTED);
        }
    }
}
