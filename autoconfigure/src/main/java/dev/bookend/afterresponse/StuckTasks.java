package dev.bookend.afterresponse;

import dev.bookend.lifecycle.internal.CurrentExchange;
import dev.bookend.lifecycle.internal.StillRunning;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.MDC;

/** Warns once of each task that runs for too long, with its stack. Its thread starts with the first task. */
final class StuckTasks implements AutoCloseable {

    private static final Logger logger = LoggerFactory.getLogger(StuckTasks.class);

    private final Set<Running> running = ConcurrentHashMap.newKeySet();

    private final AtomicBoolean started = new AtomicBoolean();

    private final long thresholdMillis;

    private final ScheduledExecutorService timer;

    /** A threshold of zero switches it off. */
    StuckTasks(Duration threshold, ThreadFactory threads) {
        this.thresholdMillis = TimeUnit.MILLISECONDS.convert(threshold);
        this.timer = new ScheduledThreadPoolExecutor(1, threads, new ThreadPoolExecutor.DiscardPolicy());
    }

    /** Watches the task that this thread is about to run, until the result is passed to {@link #finished}. */
    @SuppressWarnings("FutureReturnValueIgnored") // Closing ends it.
    Running starting(Supplier<String> description, @Nullable String requestId) {
        Running task = new Running(description, requestId);
        if (thresholdMillis > 0) {
            running.add(task);
            if (!started.get() && !started.getAndSet(true)) {
                long pause = Math.max(10, Math.min(thresholdMillis / 4, 1000));
                timer.scheduleWithFixedDelay(() -> running.forEach(this::inspect), pause, pause, TimeUnit.MILLISECONDS);
            }
        }
        return task;
    }

    void finished(Running task) {
        running.remove(task);
    }

    private void inspect(Running task) {
        long millis = TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - task.startedAt);
        if (millis < thresholdMillis) {
            return;
        }
        StillRunning stack = new StillRunning("task", task.thread);
        // Otherwise the thread has moved on, and the stack is another task's.
        if (running.remove(task)) {
            try (MDC.MDCCloseable id = MDC.putCloseable(CurrentExchange.MDC_KEY, task.requestId)) {
                logger.warn(
                        "After-response task {} is still running after {} ms", task.description.get(), millis, stack);
            }
        }
    }

    @Override
    public void close() {
        timer.shutdownNow();
    }

    static final class Running {

        private final Thread thread = Thread.currentThread();

        private final long startedAt = System.nanoTime();

        private final Supplier<String> description;

        private final @Nullable String requestId;

        private Running(Supplier<String> description, @Nullable String requestId) {
            this.description = description;
            this.requestId = requestId;
        }
    }
}
