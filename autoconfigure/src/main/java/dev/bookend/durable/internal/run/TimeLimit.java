package dev.bookend.durable.internal.run;

import dev.bookend.durable.internal.store.TaskRow;
import java.time.Duration;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.MDC;

/**
 * Interrupts an attempt that takes too long. It does not abandon the thread: the next attempt would then run beside
 * this one, and nothing would limit the number of threads.
 */
final class TimeLimit {

    private static final long GRACE_MILLIS = 1000;

    private static final Logger logger = LoggerFactory.getLogger(TimeLimit.class);

    private final Thread thread = Thread.currentThread();

    private final CompletableFuture<Boolean> ended = new CompletableFuture<>();

    private boolean reached;

    private TimeLimit() {}

    /**
     * Runs the work on this thread.
     *
     * @throws Exceeded if the limit was reached, even if the work then returned: it may have swallowed the interrupt
     */
    static void run(Duration limit, TaskRow row, TaskOrigins.Work work) throws Exception {
        TimeLimit watch = new TimeLimit();
        Map<String, String> fields = Objects.requireNonNullElse(MDC.getCopyOfContextMap(), Map.of());
        watch.unlessEnded(limit.toMillis(), watch::interrupt);
        watch.unlessEnded(limit.toMillis() + GRACE_MILLIS, () -> watch.warn(limit, row, fields));
        try {
            work.run();
        } catch (Throwable ex) {
            if (watch.end()) {
                throw new Exceeded(limit, ex);
            }
            throw ex;
        }
        if (watch.end()) {
            throw new Exceeded(limit, null);
        }
    }

    /** Runs the action after that time, unless the attempt has ended. The JDK drops the timer as soon as it does. */
    @SuppressWarnings("FutureReturnValueIgnored") // The actions throw nothing.
    private void unlessEnded(long millis, Runnable action) {
        ended.copy().completeOnTimeout(false, millis, TimeUnit.MILLISECONDS).thenAccept(inTime -> {
            if (!inTime) {
                action.run();
            }
        });
    }

    private synchronized void interrupt() {
        if (!ended.isDone()) {
            reached = true;
            thread.interrupt();
        }
    }

    private void warn(Duration limit, TaskRow row, Map<String, String> fields) {
        MDC.setContextMap(fields);
        try {
            logger.warn(
                    "Durable task {} was interrupted after its time-out of {}, but keeps its thread {}."
                            + " Set a time-out on the client that it calls, and give the kind a concurrency so that it"
                            + " holds up no other",
                    row.describe(),
                    limit,
                    thread.getName());
        } finally {
            MDC.clear();
        }
    }

    /** Returns whether the limit was reached. No interrupt is left, or comes later, to disturb what records that. */
    private synchronized boolean end() {
        ended.complete(true);
        if (reached) {
            Thread.interrupted();
        }
        return reached;
    }

    /** A time-out, whose cause shows where the attempt was when it was interrupted. */
    static final class Exceeded extends TimeoutException {

        private static final long serialVersionUID = 1L;

        Exceeded(Duration limit, @Nullable Throwable cause) {
            super("The attempt took longer than " + limit);
            initCause(cause);
        }
    }
}
