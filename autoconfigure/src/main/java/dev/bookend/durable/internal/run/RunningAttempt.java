package dev.bookend.durable.internal.run;

import dev.bookend.durable.TaskAttempt;
import dev.bookend.durable.internal.store.TaskRow;
import java.time.Duration;
import java.time.Instant;

/** An attempt that one of this node's threads is making. */
final class RunningAttempt implements TaskAttempt {

    private final Thread thread = Thread.currentThread();

    private final long start = System.nanoTime();

    private final Instant startedAt = Instant.now();

    private final TaskRow row;

    private final int attempts;

    private boolean lost;

    private boolean ended;

    RunningAttempt(TaskRow row, int attempts) {
        this.row = row;
        this.attempts = attempts;
    }

    @Override
    public String id() {
        return row.taskId();
    }

    @Override
    public int number() {
        return row.givenUp() ? row.failures() : row.failures() + 1;
    }

    @Override
    public boolean last() {
        return row.givenUp() || number() >= attempts;
    }

    TaskRow row() {
        return row;
    }

    long elapsedNanos() {
        return System.nanoTime() - start;
    }

    /** How long the task had been due when the attempt began. */
    Duration waited() {
        return row.due().isBefore(startedAt) ? Duration.between(row.due(), startedAt) : Duration.ZERO;
    }

    /** Interrupts the task, whose row another node has taken, and returns whether it is still running. */
    synchronized boolean lose() {
        if (!ended && !lost) {
            lost = true;
            thread.interrupt();
        }
        return !ended;
    }

    synchronized boolean isLost() {
        return lost;
    }

    /** Notes that no more of the application's code runs. No interrupt comes later to disturb the last statement. */
    synchronized void end() {
        ended = true;
        if (lost) {
            Thread.interrupted();
        }
    }
}
