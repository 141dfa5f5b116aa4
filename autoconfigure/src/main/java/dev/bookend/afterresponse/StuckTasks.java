package dev.bookend.afterresponse;

import dev.bookend.internal.PeriodicWorker;
import dev.bookend.internal.Ticker;
import dev.bookend.internal.WorkerThreads;
import dev.bookend.lifecycle.internal.CurrentExchange;
import dev.bookend.lifecycle.internal.StillRunning;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.MDC;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.context.properties.bind.DefaultValue;
import org.springframework.boot.convert.DurationUnit;
import org.springframework.context.ApplicationContext;

/** Warns once of each task that runs for too long, with its stack. Its thread starts with the first task. */
final class StuckTasks {

    private static final Logger logger = LoggerFactory.getLogger(StuckTasks.class);

    private final Set<Running> running = ConcurrentHashMap.newKeySet();

    private final AtomicBoolean started = new AtomicBoolean();

    private final long thresholdMillis;

    private final Ticker ticker;
    private final PeriodicWorker watcher;

    StuckTasks(ApplicationContext context) {
        Duration threshold = Binder.get(context.getEnvironment())
                .bindOrCreate("bookend.timing", Threshold.class)
                .stuckThreshold();
        thresholdMillis = TimeUnit.MILLISECONDS.convert(threshold);
        ticker = Ticker.of(context);
        Duration pause = Duration.ofMillis(Math.max(10, Math.min(thresholdMillis / 4, 1000)));
        ThreadFactory threads = WorkerThreads.named("bookend-stuck-tasks-", context);
        watcher =
                new PeriodicWorker("look for stuck tasks", threads, () -> pause, () -> running.forEach(this::inspect));
    }

    /** Watches the task that this thread is about to run, until the result is passed to {@link #finished}. */
    Running starting(Supplier<String> description, @Nullable String requestId) {
        Running task = new Running(Thread.currentThread(), ticker.nanos(), description, requestId);
        if (thresholdMillis > 0) {
            running.add(task);
            if (!started.get() && !started.getAndSet(true)) {
                watcher.start();
            }
        }
        return task;
    }

    void finished(Running task) {
        running.remove(task);
    }

    private void inspect(Running task) {
        long millis = TimeUnit.NANOSECONDS.toMillis(ticker.nanos() - task.startedAt);
        if (millis < thresholdMillis) {
            return;
        }
        StillRunning stack = new StillRunning("task", task.thread);
        // If the task has finished meanwhile, the stack is another task's.
        if (running.remove(task)) {
            try (MDC.MDCCloseable id = MDC.putCloseable(CurrentExchange.MDC_KEY, task.requestId)) {
                logger.warn(
                        "After-response task {} is still running after {} ms", task.description.get(), millis, stack);
            }
        }
    }

    void close() {
        // A task that runs after the shutdown must not start the watcher's thread again.
        started.set(true);
        watcher.stop();
    }

    record Running(
            Thread thread,
            long startedAt,
            Supplier<String> description,
            @Nullable String requestId) {}

    /** Requests and tasks have one threshold. It is bound again here, since features do not know each other. */
    record Threshold(
            @DefaultValue("30s") @DurationUnit(ChronoUnit.SECONDS)
            Duration stuckThreshold) {}
}
