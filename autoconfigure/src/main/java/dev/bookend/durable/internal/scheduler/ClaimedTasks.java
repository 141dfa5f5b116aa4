package dev.bookend.durable.internal.scheduler;

import dev.bookend.durable.internal.store.TaskClaims.Batch;
import dev.bookend.durable.internal.store.TaskRow;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;

/**
 * Keeps account of the tasks that one pool has claimed. A pool claims only for its idle threads, so that the other
 * tasks stay free for other nodes. A backlog of quick tasks would then spend its time on commits, so there the pool
 * claims some ahead, and deletes their rows together.
 */
final class ClaimedTasks {

    /** How long a claimed task may wait for a thread, before it is put back for other nodes. */
    static final Duration LONGEST_WAIT = Duration.ofMillis(100);

    /** At this pace, each task that is claimed ahead starts within {@link #LONGEST_WAIT}. */
    private static final Duration QUICK = Duration.ofMillis(20);

    private static final int MOST_AHEAD_PER_THREAD = 4;

    private final Set<TaskRow> waiting = new HashSet<>();

    private final List<TaskRow> succeeded = new ArrayList<>();

    private final int threads;

    private int running;

    private int quickInARow;

    private boolean backlog;

    ClaimedTasks(int threads) {
        this.threads = threads;
    }

    /** The rows that a batch leaves for the pool to put back and to delete. */
    record Leftovers(List<TaskRow> unstarted, List<TaskRow> succeeded) {}

    /** How many tasks to claim now. */
    synchronized int room() {
        return threads - running + (backlog ? quickInARow : 0);
    }

    /**
     * Notes a claim, and returns whether another must follow at once, beginning with {@link #endBatch}. None follows
     * one that has found nothing, or a pool whose threads are all busy would query the table without a pause.
     */
    synchronized boolean add(Batch batch) {
        waiting.addAll(batch.rows());
        backlog = batch.more() || running + waiting.size() >= threads;
        return batch.more() || (backlog && !waiting.isEmpty());
    }

    /** Whether the latest claim may have left due tasks, or no thread idle. */
    synchronized boolean hasBacklog() {
        return backlog;
    }

    /** Notes that a thread begins a task, and returns {@code false} if that has been put back. */
    synchronized boolean start(TaskRow row) {
        if (!waiting.remove(row)) {
            return false;
        }
        running++;
        if (waiting.isEmpty()) {
            notifyAll();
        }
        return true;
    }

    /**
     * Keeps the row of a task that has succeeded for the end of its batch. Returns {@code false} if none is to come.
     */
    synchronized boolean deleteLater(TaskRow row) {
        return backlog && !waiting.isEmpty() && succeeded.add(row);
    }

    /** Notes that a thread has ended a task, and how long that took. */
    synchronized void end(Duration time) {
        running--;
        quickInARow = time.compareTo(QUICK) < 0 ? Math.min(quickInARow + 1, MOST_AHEAD_PER_THREAD * threads) : 0;
    }

    /** Waits up to this long for the claimed tasks to start, and withdraws those that have not. */
    synchronized Leftovers endBatch(Duration patience) {
        long deadline = System.nanoTime() + patience.toNanos();
        try {
            while (!waiting.isEmpty() && deadline - System.nanoTime() > 0) {
                TimeUnit.NANOSECONDS.timedWait(this, deadline - System.nanoTime());
            }
        } catch (InterruptedException stopping) {
            Thread.currentThread().interrupt();
        }
        if (!waiting.isEmpty()) {
            quickInARow = 0;
        }
        Leftovers leftovers = new Leftovers(List.copyOf(waiting), List.copyOf(succeeded));
        waiting.clear();
        succeeded.clear();
        return leftovers;
    }
}
