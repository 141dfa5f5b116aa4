package dev.bookend.durable.internal.run;

import dev.bookend.durable.TaskAttempt;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** The attempts that this node is making, so that it neither runs a task beside itself nor goes on with a lost one. */
public final class RunningAttempts {

    /** The attempts by their row's id, which all started tasks of one key share. */
    private final Map<String, RunningAttempt> byRow = new ConcurrentHashMap<>();

    @SuppressWarnings("ThreadLocalUsage") // Each application context has its own thread-local.
    private final ThreadLocal<@Nullable RunningAttempt> current = new ThreadLocal<>();

    /** Returns the attempt that this thread is making, if it is making one. */
    public @Nullable TaskAttempt current() {
        return current.get();
    }

    /** How long the longest of this node's attempts at a kind has been running, or zero. */
    public Duration longest(String kind) {
        return Duration.ofNanos(byRow.values().stream()
                .filter(attempt -> attempt.row().kind().equals(kind))
                .mapToLong(RunningAttempt::elapsedNanos)
                .max()
                .orElse(0));
    }

    /**
     * Runs the work as this thread's attempt. If an earlier attempt at the row is still running here, the row was taken
     * from it. That one is then interrupted, and the work is not run.
     *
     * @return whether the work was run
     */
    @SuppressWarnings("ReferenceEquality")
    boolean runAlone(RunningAttempt attempt, Runnable work) {
        String id = attempt.row().id();
        if (byRow.merge(id, attempt, (earlier, later) -> earlier.lose() ? earlier : later) != attempt) {
            return false;
        }
        RunningAttempt outer = current.get();
        current.set(attempt);
        try {
            work.run();
            return true;
        } finally {
            current.set(outer);
            byRow.remove(id, attempt);
        }
    }

    /** Finds the attempt that has claimed this version of a row. */
    Optional<RunningAttempt> find(String id, long version) {
        return Optional.ofNullable(byRow.get(id))
                .filter(attempt -> attempt.row().version() == version);
    }
}
