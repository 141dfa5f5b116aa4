package dev.bookend.internal;

import java.time.Duration;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Repeats work on one thread, which exists only between {@link #start} and {@link #stop}. A round that throws is
 * logged, and the next one still comes. The work is never interrupted, since that would break a JDBC connection.
 */
public final class PeriodicWorker {

    private static final Logger logger = LoggerFactory.getLogger(PeriodicWorker.class);

    private final String purpose;

    private final ThreadFactory threads;

    private final Supplier<Duration> pause;

    private final Runnable round;

    private volatile @Nullable Thread thread;

    /**
     * Creates a worker that has not started.
     *
     * @param purpose completes "Could not" in the log, as in "look for stuck requests"
     * @param pause how long to wait before a round. It is asked before each, the first one too.
     */
    public PeriodicWorker(String purpose, ThreadFactory threads, Supplier<Duration> pause, Runnable round) {
        this.purpose = purpose;
        this.threads = threads;
        this.pause = pause;
        this.round = round;
    }

    /** Starts the thread unless it is running. A worker that was stopped can start again. */
    public synchronized void start() {
        if (thread == null) {
            Thread created = threads.newThread(this::repeat);
            thread = created;
            created.start();
        }
    }

    /** Whether the worker has started and not been stopped. A long round can ask, and end early. */
    public boolean isRunning() {
        return thread != null;
    }

    /** Lets no further round begin, and returns at once. */
    public void stop() {
        stop(Duration.ZERO);
    }

    /** Lets no further round begin, and waits up to this long for one that is under way. */
    public void stop(Duration patience) {
        Thread stopped = detach();
        if (stopped == null) {
            return;
        }
        LockSupport.unpark(stopped);
        try {
            TimeUnit.NANOSECONDS.timedJoin(stopped, patience.toNanos());
        } catch (InterruptedException ex) {
            Thread.currentThread().interrupt();
        }
    }

    private synchronized @Nullable Thread detach() {
        Thread running = thread;
        thread = null;
        return running;
    }

    private void repeat() {
        while (awaitNextRound()) {
            try {
                round.run();
            } catch (RuntimeException | Error ex) {
                logger.error("Could not {}, and will try again", purpose, ex);
            }
        }
    }

    /** Returns {@code false} once the worker has been stopped, even if it has since started on another thread. */
    private boolean awaitNextRound() {
        long end = System.nanoTime() + pause.get().toNanos();
        Thread self = Thread.currentThread();
        while (self.equals(thread) && end - System.nanoTime() > 0) {
            // An interrupt that a round has left behind would turn the wait into a busy loop.
            Thread.interrupted();
            LockSupport.parkNanos(end - System.nanoTime());
        }
        return self.equals(thread);
    }
}
