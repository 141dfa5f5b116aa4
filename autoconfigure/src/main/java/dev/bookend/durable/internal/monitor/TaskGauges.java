package dev.bookend.durable.internal.monitor;

import dev.bookend.durable.internal.monitor.TaskCounter.Census;
import dev.bookend.durable.internal.monitor.TaskCounter.Counts;
import dev.bookend.durable.internal.run.RunningAttempts;
import dev.bookend.durable.internal.run.TaskCatalog;
import dev.bookend.durable.internal.scheduler.TaskScheduling;
import dev.bookend.durable.internal.store.TaskRow;
import dev.bookend.durable.internal.store.TaskTable;
import dev.bookend.internal.PeriodicWorker;
import dev.bookend.lifecycle.internal.Meters;
import java.time.Duration;
import java.time.Instant;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ThreadFactory;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.context.SmartLifecycle;

/** Counts rows in the background, so that a scrape still answers when the database or its pool does not. */
public final class TaskGauges implements SmartLifecycle {

    /** Counting reads every row, so a large table is left alone for a while: a second for 5,000 rows. */
    private static final Duration REST_PER_ROW = Duration.ofSeconds(1).dividedBy(5000);

    /** How long a count may take before the gauges stop showing the one before, which may hide a growing backlog. */
    private static final Duration LONGEST_COUNT = Duration.ofMinutes(2);

    private static final Logger logger = LoggerFactory.getLogger(TaskGauges.class);

    private final Set<String> registered = new HashSet<>();

    private final TaskCounter counter;

    private final TaskCatalog catalog;

    private final RunningAttempts running;

    private final Duration interval;

    private final Meters meters;

    private final PeriodicWorker worker;

    /** The latest count, or {@code null} if it has failed. */
    private volatile @Nullable Census census;

    public TaskGauges(
            TaskTable table,
            TaskCatalog catalog,
            RunningAttempts running,
            Duration interval,
            ThreadFactory threads,
            Meters meters) {
        this.counter = new TaskCounter(table, catalog);
        this.catalog = catalog;
        this.running = running;
        this.interval = interval;
        this.meters = meters;
        this.worker = new PeriodicWorker("count durable tasks", threads, () -> rest(interval, census), this::count);
        meters.gauge(
                "bookend.durable.pending",
                "Durable tasks that wait or run, on all nodes",
                () -> read(counted -> counted.total().pending()));
        meters.gauge(
                "bookend.durable.failed",
                "Durable tasks that have used up their attempts",
                () -> read(counted -> counted.total().failed()));
        meters.gauge(
                "bookend.durable.unknown",
                "Durable tasks that wait or run, of kinds that no bean of this node has",
                () -> read(counted -> countsOf(TaskRow.UNKNOWN, counted).pending()));
    }

    private void register(String kind) {
        String[] tags = {"task", kind};
        meters.gauge(
                "bookend.durable.task.due",
                "Durable tasks whose time has come and that no node has started",
                () -> read(counted -> countsOf(kind, counted).due()),
                tags);
        meters.timeGauge(
                "bookend.durable.task.age",
                "How long the oldest of the due durable tasks has been due",
                () -> read(counted -> ageMillis(kind, counted)),
                tags);
        meters.gauge(
                "bookend.durable.task.failed",
                "Durable tasks of one kind that have failed for good",
                () -> read(counted -> countsOf(kind, counted).failed()),
                tags);
        meters.timeGauge(
                "bookend.durable.task.longest",
                "How long the longest of this node's attempts at one kind has been running",
                () -> running.longest(kind).toMillis(),
                tags);
    }

    /** Returns a kind's counts. The names that no bean has share one tag, since rows could hold any number of them. */
    private Counts countsOf(String kind, Census counted) {
        if (catalog.names().contains(kind)) {
            return counted.kinds().getOrDefault(kind, Counts.NONE);
        }
        return counted.kinds().entrySet().stream()
                .filter(entry -> !catalog.names().contains(entry.getKey()))
                .map(Map.Entry::getValue)
                .reduce(Counts.NONE, Counts::plus);
    }

    /** How long a kind's oldest task had been due at the time of the count. It may well have started since. */
    private long ageMillis(String kind, Census counted) {
        Instant oldest = countsOf(kind, counted).oldestDue();
        return oldest != null ? Duration.between(oldest, counted.time()).toMillis() : 0;
    }

    private double read(ToLongFunction<Census> value) {
        Census counted = census;
        if (counted == null
                || counted.time()
                        .plus(rest(interval, counted))
                        .plus(LONGEST_COUNT)
                        .isBefore(Instant.now())) {
            return Double.NaN;
        }
        return (double) value.applyAsLong(counted);
    }

    /** How long to wait between this count of the table and the next. */
    public static Duration rest(Duration interval, @Nullable Census counted) {
        Counts total = counted != null ? counted.total() : Counts.NONE;
        Duration earned = REST_PER_ROW.multipliedBy(total.pending() + total.failed());
        return earned.compareTo(interval) > 0 ? earned : interval;
    }

    private void count() {
        try {
            census = counter.count();
        } catch (RuntimeException ex) {
            // DEBUG is enough, since the scheduler's own poll reports a database that is down.
            logger.debug("Durable tasks could not be counted", ex);
            census = null;
        }
    }

    /** Starts once the table is there. */
    @Override
    public int getPhase() {
        return TaskScheduling.PHASE + 1;
    }

    @Override
    public boolean isRunning() {
        return worker.isRunning();
    }

    @Override
    public void start() {
        Stream.concat(catalog.names().stream(), Stream.of(TaskRow.UNKNOWN))
                .filter(registered::add)
                .forEach(this::register);
        count();
        worker.start();
    }

    @Override
    public void stop() {
        worker.stop();
    }
}
