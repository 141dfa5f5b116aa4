package dev.bookend.transaction.internal.resource;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.amqp.rabbit.connection.RabbitResourceHolder;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * Stands in for a transaction's synchronizations from just before COMMIT. If that fails, Spring would at once tell them
 * of a rollback or of an unknown outcome; this way they wait, and hear what has really happened. If one of them fails,
 * as when a broker refuses a message, Spring would keep that from the request.
 */
final class CompletionCallbacks implements TransactionSynchronization {

    private static final Logger logger = LoggerFactory.getLogger(CompletionCallbacks.class);

    private static final String RABBIT = "org.springframework.amqp.rabbit.";

    private static final List<String> BROKERS =
            List.of(RABBIT, "org.springframework.jms.", "org.springframework.kafka.");

    private static final String PUBLISHES =
            "sends messages on a transacted channel, which commits only after the request's"
                    + " data has. If the broker refuses them then, they are lost while the client sees success."
                    + " Publish from a durable task";

    private final TrackedTransaction tracked;
    private final SharedTransaction transaction;

    private List<TransactionSynchronization> waiting = List.of();
    private @Nullable Throwable failure;

    CompletionCallbacks(TrackedTransaction tracked, SharedTransaction transaction) {
        this.tracked = tracked;
        this.transaction = transaction;
    }

    void standIn() {
        waiting = new ArrayList<>(TransactionSynchronizationManager.getSynchronizations());
        waiting.remove(tracked);
        replaceSynchronizations(List.of(this));
    }

    private void replaceSynchronizations(List<TransactionSynchronization> others) {
        TransactionSynchronizationManager.clearSynchronization();
        TransactionSynchronizationManager.initSynchronization();
        TransactionSynchronizationManager.registerSynchronization(tracked);
        others.forEach(TransactionSynchronizationManager::registerSynchronization);
    }

    /**
     * Registers the callbacks again while they run, since one may begin a transaction that has to suspend the others.
     */
    @Override
    public void afterCommit() {
        replaceSynchronizations(waiting);
        tellEach(TransactionSynchronization::afterCommit);
        standIn();
    }

    @Override
    public void afterCompletion(int status) {
        transaction.connections().finish();
        if (status == STATUS_COMMITTED) {
            complete(status);
        }
    }

    /** Tells the callbacks the outcome of a commit that Spring has reported as failed. */
    void completeAs(CommitOutcome outcome) {
        if (outcome == CommitOutcome.COMMITTED) {
            tellEach(TransactionSynchronization::afterCommit);
        }
        complete(
                switch (outcome) {
                    case COMMITTED -> STATUS_COMMITTED;
                    case ROLLED_BACK -> STATUS_ROLLED_BACK;
                    case UNKNOWN -> STATUS_UNKNOWN;
                });
    }

    private void complete(int status) {
        tellEach(callback -> {
            String type = callback.getClass().getName();
            if (type.startsWith("org.springframework.") && BROKERS.stream().anyMatch(type::startsWith)) {
                transaction.warnOnce(PUBLISHES);
            }
            try {
                if (status == STATUS_COMMITTED && type.startsWith(RABBIT)) {
                    commitRabbitChannels();
                }
            } finally {
                callback.afterCompletion(status);
            }
        });
        waiting = List.of();
    }

    /** Commits the transacted channels ahead of Spring AMQP, whose own commit would hide a failure. */
    private void commitRabbitChannels() {
        for (Object resource : transaction.lastResources()) {
            if (resource instanceof RabbitResourceHolder channels && channels.isSynchronizedWithTransaction()) {
                channels.commitAll();
            }
        }
    }

    private void tellEach(Consumer<TransactionSynchronization> event) {
        for (TransactionSynchronization callback : waiting) {
            try {
                event.accept(callback);
            } catch (Throwable ex) {
                failed(ex);
            }
        }
    }

    void failed(Throwable thrown) {
        logger.error("The transaction of {} has ended, but a callback after it failed", transaction.handler(), thrown);
        failure = failure != null ? failure : thrown;
    }

    /** What the first callback to fail has thrown. */
    @Nullable
    Throwable failure() {
        return failure;
    }
}
