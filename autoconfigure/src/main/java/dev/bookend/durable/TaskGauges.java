package dev.bookend.durable;

import dev.bookend.durable.TaskCounter.Census;
import dev.bookend.durable.TaskCounter.Counts;
import dev.bookend.lifecycle.internal.Meters;
import java.time.Duration;
import java.time.Instant;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.context.SmartLifecycle;

/** Counts rows in the background, so that a scrape still answers when the database or its pool does not. */
final class TaskGauges implements SmartLifecycle {

    /** Counting reads every row, so a large table is left alone for a while: a second for 5,000 rows. */
    private static final Duration REST_PER_ROW = Duration.ofSeconds(1).dividedBy(5000);

    private static final Duration REST_PER_DOCUMENT = REST_PER_ROW.multipliedBy(50);

    private static final Logger logger = LoggerFactory.getLogger(TaskGauges.class);

    private final TaskCounter counter;

    private final TaskCatalog catalog;

    private final Duration interval;

    private final ThreadFactory threads;

    private final Meters meters;

    private final Set<String> registered = new HashSet<>();

    /** Null while counting fails. */
    private volatile @Nullable Census census;

    private volatile @Nullable ScheduledExecutorService timer;

    TaskGauges(TaskCounter counter, TaskCatalog catalog, Duration interval, ThreadFactory threads, Meters meters) {
        this.counter = counter;
        this.catalog = catalog;
        this.interval = interval;
        this.threads = threads;
        this.meters = meters;
        meters.gauge(
                "bookend.durable.pending",
                "Durable tasks that wait or run, on all nodes",
                () -> read(counted -> counted.total().pending()));
        meters.gauge(
                "bookend.durable.failed",
                "Durable tasks that have used up their attempts",
                () -> read(counted -> counted.total().failed()));
    }

    private void register(String kind) {
        meters.gauge(
                "bookend.durable.task.due",
                "Durable tasks whose time has come and that no node has started",
                () -> read(counted -> countsOf(kind, counted).due()),
                "task",
                kind);
        meters.timeGauge(
                "bookend.durable.task.age",
                "How long the oldest of the due durable tasks has been due",
                () -> read(counted -> ageMillis(kind, counted)),
                "task",
                kind);
        meters.gauge(
                "bookend.durable.task.failed",
                "Durable tasks of one kind that have failed for good",
                () -> read(counted -> countsOf(kind, counted).failed()),
                "task",
                kind);
    }

    /** Rows could hold any number of names, so those that are no bean's share one tag. */
    private Counts countsOf(String kind, Census counted) {
        return counted.kinds().entrySet().stream()
                .filter(entry ->
                        kind.equals(catalog.names().contains(entry.getKey()) ? entry.getKey() : TaskRunner.UNKNOWN))
                .map(Map.Entry::getValue)
                .reduce(Counts.NONE, Counts::plus);
    }

    /** At the time of the count, since the task may well have started a moment later. */
    private long ageMillis(String kind, Census counted) {
        Instant oldest = countsOf(kind, counted).oldestDue();
        return oldest != null ? Duration.between(oldest, counted.time()).toMillis() : 0;
    }

    private double read(ToLongFunction<Census> value) {
        Census counted = census;
        return counted != null ? (double) value.applyAsLong(counted) : Double.NaN;
    }

    /** How long to wait after this count. */
    static Duration rest(Duration interval, Census counted) {
        Duration earned = REST_PER_ROW
                .multipliedBy(counted.total().pending() + counted.total().failed())
                .plus(REST_PER_DOCUMENT.multipliedBy(counted.documents()));
        return earned.compareTo(interval) > 0 ? earned : interval;
    }

    @SuppressWarnings("FutureReturnValueIgnored") // Counting throws nothing, and shutdown() ends it.
    private void count(ScheduledExecutorService on) {
        Duration rest = interval;
        try {
            Census counted = counter.count();
            census = counted;
            rest = rest(interval, counted);
        } catch (RuntimeException ex) {
            // The scheduler's own poll reports a database that is down.
            logger.debug("Durable tasks could not be counted", ex);
            census = null;
        }
        on.schedule(() -> count(on), rest.toMillis(), TimeUnit.MILLISECONDS);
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
    public void start() {
        Stream.concat(catalog.names().stream(), Stream.of(TaskRunner.UNKNOWN))
                .filter(registered::add)
                .forEach(this::register);
        ScheduledThreadPoolExecutor started =
                new ScheduledThreadPoolExecutor(1, threads, new ThreadPoolExecutor.DiscardPolicy());
        started.setExecuteExistingDelayedTasksAfterShutdownPolicy(false);
        count(started);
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
