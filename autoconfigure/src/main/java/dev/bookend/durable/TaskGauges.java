package dev.bookend.durable;

import dev.bookend.lifecycle.internal.Meters;
import java.time.Duration;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.context.SmartLifecycle;

/** Counts rows in the background, so that a scrape still answers when the database or its pool does not. */
final class TaskGauges implements SmartLifecycle {

    private static final Logger logger = LoggerFactory.getLogger(TaskGauges.class);

    private final TaskTable table;

    private final Duration interval;

    private final ThreadFactory threads;

    private volatile double pending = Double.NaN;

    private volatile double failed = Double.NaN;

    private volatile @Nullable ScheduledExecutorService timer;

    TaskGauges(TaskTable table, Duration interval, ThreadFactory threads, Meters meters) {
        this.table = table;
        this.interval = interval;
        this.threads = threads;
        meters.gauge("bookend.durable.pending", "Durable tasks that wait or run, on all nodes", () -> pending);
        meters.gauge("bookend.durable.failed", "Durable tasks that have used up their attempts", () -> failed);
    }

    private void count() {
        try {
            pending = (double) table.count(TaskTable.PENDING);
            failed = (double) table.count(TaskTable.FAILED);
        } catch (RuntimeException ex) {
            // The scheduler's own poll reports a database that is down.
            logger.debug("Durable tasks could not be counted", ex);
            pending = Double.NaN;
            failed = Double.NaN;
        }
    }

    /** Once the table is there. */
    @Override
    public int getPhase() {
        return TaskScheduling.PHASE + 1;
    }

    @Override
    public boolean isRunning() {
        return timer != null;
    }

    @Override
    @SuppressWarnings("FutureReturnValueIgnored") // Counting throws nothing, and shutdown() ends it.
    public void start() {
        count();
        ScheduledExecutorService started = Executors.newSingleThreadScheduledExecutor(threads);
        started.scheduleWithFixedDelay(this::count, interval.toMillis(), interval.toMillis(), TimeUnit.MILLISECONDS);
        timer = started;
    }

    @Override
    public void stop() {
        ScheduledExecutorService started = timer;
        timer = null;
        if (started != null) {
            started.shutdown();
        }
    }
}
