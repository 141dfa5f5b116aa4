package dev.bookend.afterresponse;

import dev.bookend.transaction.internal.resource.CommitOutcome;
import dev.bookend.transaction.internal.resource.CurrentTransaction;
import dev.bookend.transaction.internal.resource.CurrentTransaction.State;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/** Passes the end of one transaction, and of its savepoints, on to the entries that were made in it. */
final class TaskSynchronization implements TransactionSynchronization, Transactions.Open {

    private static final Logger logger = LoggerFactory.getLogger(TaskSynchronization.class);

    private final CurrentTransaction current;

    private final PendingTasks tasks;

    private final Consumer<PendingTasks> whenOver;

    private final List<TaskEntry> entries = new ArrayList<>();

    /** How many entries there were at each savepoint. A savepoint that is missing is older than all entries. */
    private final IdentityHashMap<Object, Integer> savepoints = new IdentityHashMap<>(2);

    /** Whether {@link #current} knows what became of a commit that has thrown. */
    private final boolean listenedTo;

    private boolean commitBegun;

    TaskSynchronization(
            CurrentTransaction current, boolean listenedTo, PendingTasks tasks, Consumer<PendingTasks> whenOver) {
        this.listenedTo = listenedTo;
        this.current = current;
        this.tasks = tasks;
        this.whenOver = whenOver;
    }

    @Override
    public PendingTasks tasks() {
        return tasks;
    }

    @Override
    public void add(TaskEntry entry) {
        entries.add(entry);
        tasks.add(entry);
    }

    @Override
    public void savepoint(Object savepoint) {
        savepoints.put(savepoint, entries.size());
    }

    @Override
    public void savepointRollback(Object savepoint) {
        tasks.decide(entries.subList(savepoints.getOrDefault(savepoint, 0), entries.size()), CommitOutcome.ROLLED_BACK);
    }

    @Override
    public void beforeCommit(boolean readOnly) {
        commitBegun = true;
    }

    // Spring would skip afterCommit when an earlier callback throws, and for a synchronization registered in one.
    @Override
    public void afterCompletion(int status) {
        State state = current.state();
        CommitOutcome result = resultOf(status, state);
        if (state == State.ABORTED && !entries.isEmpty()) {
            warnOfAbort();
        } else if (result == CommitOutcome.UNKNOWN && !entries.isEmpty()) {
            logger.warn("It is not known whether a transaction committed, so its after-response tasks are skipped");
        }
        tasks.decide(entries, result);
        whenOver.accept(tasks);
    }

    private CommitOutcome resultOf(int status, State state) {
        if (status == STATUS_COMMITTED) {
            return state == State.ABORTED ? CommitOutcome.ROLLED_BACK : CommitOutcome.COMMITTED;
        }
        // Spring also reports STATUS_UNKNOWN for a rollback that throws, where nothing can have been committed.
        boolean beforeCommit = !commitBegun && state == State.ENDED;
        // JPA's manager reports a rollback whenever the commit has thrown, even if the connection was lost during it.
        boolean refused = status == STATUS_ROLLED_BACK && listenedTo && state != State.IN_DOUBT;
        return beforeCommit || refused ? CommitOutcome.ROLLED_BACK : CommitOutcome.UNKNOWN;
    }

    static void warnOfAbort() {
        logger.warn(
                "A statement failed in transaction {} and its exception was caught, so PostgreSQL has saved nothing"
                        + " of it. Its after-response tasks are skipped. Let the exception through, or run the"
                        + " statement in a REQUIRES_NEW transaction",
                TransactionSynchronizationManager.getCurrentTransactionName());
    }
}
