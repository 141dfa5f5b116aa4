package dev.bookend.afterresponse;

import dev.bookend.afterresponse.TaskEntry.RunCondition;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.transaction.support.TransactionSynchronization;

/** Passes the end of one transaction, and of its savepoints, on to the entries that were made in it. */
final class TaskSynchronization implements TransactionSynchronization, Transactions.Open {

    private static final Logger logger = LoggerFactory.getLogger(TaskSynchronization.class);

    private final PendingTasks tasks;

    private final Consumer<PendingTasks> whenOver;

    private final List<TaskEntry> entries = new ArrayList<>();

    /** How many entries there were at each savepoint. One that is missing came before them all. */
    private final IdentityHashMap<Object, Integer> savepoints = new IdentityHashMap<>(2);

    TaskSynchronization(PendingTasks tasks, Consumer<PendingTasks> whenOver) {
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
        tasks.decide(entries.subList(savepoints.getOrDefault(savepoint, 0), entries.size()), RunCondition.DROPPED);
    }

    // Not afterCommit, which is skipped when an earlier callback throws, and when this watch was made in one.
    @Override
    public void afterCompletion(int status) {
        if (status == STATUS_UNKNOWN && !entries.isEmpty()) {
            logger.warn("It is not known whether a transaction committed, so its after-response tasks are skipped");
        }
        tasks.decide(entries, status == STATUS_COMMITTED ? RunCondition.COMMITTED : RunCondition.DROPPED);
        whenOver.accept(tasks);
    }
}
