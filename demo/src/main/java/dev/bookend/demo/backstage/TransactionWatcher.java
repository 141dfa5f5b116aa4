package dev.bookend.demo.backstage;

import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.springframework.stereotype.Component;
import org.springframework.transaction.TransactionExecution;
import org.springframework.transaction.TransactionExecutionListener;
import org.springframework.web.context.request.RequestContextHolder;

/** Records the commit or rollback, as the transaction manager reports it. */
@Component
class TransactionWatcher implements TransactionExecutionListener {

    private final Timelines timelines;

    TransactionWatcher(Timelines timelines) {
        this.timelines = timelines;
    }

    @Override
    public void beforeCommit(TransactionExecution transaction) {
        timelineOf(transaction).ifPresent(timeline -> timeline.begin(Step.Kind.COMMIT));
    }

    @Override
    public void afterCommit(TransactionExecution transaction, @Nullable Throwable failure) {
        timelineOf(transaction).ifPresent(timeline -> timeline.end(Step.Kind.COMMIT, failure == null));
    }

    @Override
    public void beforeRollback(TransactionExecution transaction) {
        timelineOf(transaction).ifPresent(timeline -> timeline.begin(Step.Kind.ROLLBACK));
    }

    @Override
    public void afterRollback(TransactionExecution transaction, @Nullable Throwable failure) {
        timelineOf(transaction).ifPresent(timeline -> {
            timeline.end(Step.Kind.COMMIT, false); // Spring ends most failed commits here, not in afterCommit.
            timeline.end(Step.Kind.ROLLBACK, failure == null);
        });
    }

    /** Leaves out the transactions of a page's queries and of later work. */
    private Optional<Timeline> timelineOf(TransactionExecution transaction) {
        boolean ofTheRequest = !transaction.isReadOnly() && RequestContextHolder.getRequestAttributes() != null;
        return ofTheRequest ? timelines.current() : Optional.empty();
    }
}
