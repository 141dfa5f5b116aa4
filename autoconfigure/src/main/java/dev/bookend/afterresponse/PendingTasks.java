package dev.bookend.afterresponse;

import dev.bookend.afterresponse.TaskEntry.RunCondition;
import dev.bookend.lifecycle.RequestOutcome;
import dev.bookend.transaction.internal.resource.CommitOutcome;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The work of one request or, outside a request, of one transaction. Calls are only noted, and applied once it
 * is known which count, so that a rollback undoes a replacement or a cancellation as it undoes a task.
 *
 * <p>The request, a {@code Callable} that outlives it and the worker may all use it at once. Only the thread that has
 * {@linkplain #claim() claimed} it runs tasks, which keeps them in order.
 */
final class PendingTasks {

    private enum State {
        /** The response has not been sent. */
        HELD,
        IDLE,
        CLAIMED
    }

    private final List<TaskEntry> noted = new ArrayList<>();

    /** The entries that count, keyed by name or, without one, by themselves. Most requests have none. */
    private @Nullable Map<Object, TaskEntry> ready;

    private State state = State.HELD;

    private @Nullable RequestOutcome outcome;

    private int attemptStart;

    private int skipped;

    private boolean admitted;

    private boolean maybeSaved;

    /** Creates the tasks of a job or a transaction, which wait for no response. */
    static PendingTasks outsideRequest() {
        PendingTasks pending = new PendingTasks();
        pending.state = State.IDLE;
        return pending;
    }

    synchronized void add(TaskEntry entry) {
        noted.add(entry);
        admitted |= entry.work != null;
    }

    /** Whether the request has added work, and so has a claim to a place in the queue. */
    synchronized boolean hasWork() {
        return admitted;
    }

    synchronized boolean isEmpty() {
        return noted.isEmpty();
    }

    /** Gives entries the result of their transaction, all at once, unless a retry has dropped them already. */
    synchronized void decide(List<TaskEntry> entries, CommitOutcome result) {
        for (TaskEntry entry : entries) {
            if (entry.condition == RunCondition.IN_TRANSACTION && entry.undoes()) {
                entry.condition = result == CommitOutcome.ROLLED_BACK ? RunCondition.ROLLED_BACK : RunCondition.DROPPED;
            } else if (entry.condition == RunCondition.IN_TRANSACTION) {
                entry.condition = result == CommitOutcome.COMMITTED ? RunCondition.COMMITTED : RunCondition.DROPPED;
            }
        }
    }

    /** Notes that the request may have saved data, which can refer to what an undoing task would remove. */
    synchronized void maybeSaved() {
        maybeSaved = true;
    }

    synchronized void startAttempt() {
        attemptStart = noted.size();
    }

    /** Drops what a failed attempt has noted and not committed, and hands over the tasks that undo its work. */
    synchronized List<TaskEntry> discardAttempt() {
        List<TaskEntry> undoing = new ArrayList<>();
        for (TaskEntry entry : noted.subList(attemptStart, noted.size())) {
            if (entry.condition == RunCondition.ROLLED_BACK
                    || (entry.condition == RunCondition.ON_FAILURE && !maybeSaved)) {
                undoing.add(entry);
            }
            if (entry.condition != RunCondition.COMMITTED) {
                entry.condition = RunCondition.DROPPED;
            }
        }
        return undoing;
    }

    /** Lets the work start, once the response has been sent. */
    synchronized void release(RequestOutcome outcome) {
        this.outcome = outcome;
        state = State.IDLE;
    }

    /** How the request ended; {@code null} before that, and outside a request. */
    synchronized @Nullable RequestOutcome outcome() {
        return outcome;
    }

    /** Whether the tasks are those of a request that is not over. */
    synchronized boolean held() {
        return state == State.HELD;
    }

    /** Whether there is work that nobody else will run. If so, the caller sees to it that {@link #next} is drained. */
    synchronized boolean claim() {
        if (state != State.IDLE || (noted.isEmpty() && ready == null) || settle().isEmpty()) {
            return false;
        }
        state = State.CLAIMED;
        return true;
    }

    /** Takes the next task, or ends the claim if there is none. */
    synchronized @Nullable TaskEntry next() {
        Iterator<TaskEntry> entries = settle().values().iterator();
        if (!entries.hasNext()) {
            state = State.IDLE;
            return null;
        }
        TaskEntry entry = entries.next();
        entries.remove();
        return entry;
    }

    /** Whether all that is ready are calls of listener beans, which the request did not ask for. */
    synchronized boolean onlyListeners() {
        return settle().values().stream().allMatch(entry -> entry.condition == RunCondition.IF_THERE_IS_ROOM);
    }

    /** Drops the calls of listener beans, ends the claim, and returns how many calls there were. */
    synchronized int dropListeners() {
        Collection<TaskEntry> entries = settle().values();
        int before = entries.size();
        entries.removeIf(entry -> entry.condition == RunCondition.IF_THERE_IS_ROOM);
        state = State.IDLE;
        return before - entries.size();
    }

    /** Takes all the tasks that have not started. */
    synchronized List<TaskEntry> abandon() {
        Map<Object, TaskEntry> tasks = settle();
        List<TaskEntry> left = List.copyOf(tasks.values());
        tasks.clear();
        return left;
    }

    /** How many tasks were dropped since the last call. */
    synchronized int takeSkipped() {
        int count = skipped;
        skipped = 0;
        return count;
    }

    private Map<Object, TaskEntry> settle() {
        if (ready == null) {
            ready = new LinkedHashMap<>();
        }
        List<TaskEntry> undecided = new ArrayList<>();
        for (TaskEntry entry : noted) {
            if (entry.condition == RunCondition.IN_TRANSACTION) {
                undecided.add(entry);
            } else if (counts(entry)) {
                apply(entry, ready, undecided);
            } else if (entry.work != null && !entry.undoes()) {
                skipped++;
            }
        }
        noted.clear();
        noted.addAll(undecided);
        return ready;
    }

    private boolean counts(TaskEntry entry) {
        return switch (entry.condition) {
            case ON_SUCCESS -> outcome != null && outcome.succeeded();
            case ON_FAILURE -> outcome != null && !outcome.succeeded() && !maybeSaved;
            default -> entry.condition != RunCondition.DROPPED;
        };
    }

    private static void apply(TaskEntry entry, Map<Object, TaskEntry> ready, List<TaskEntry> undecided) {
        String name = entry.name;
        if (name != null) {
            ready.remove(name);
            undecided.removeIf(earlier -> name.equals(earlier.name));
        }
        if (entry.work != null) {
            ready.put(name != null ? name : entry, entry);
        }
    }
}
