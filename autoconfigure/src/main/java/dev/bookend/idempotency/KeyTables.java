package dev.bookend.idempotency;

import dev.bookend.lifecycle.internal.SetupException;
import dev.bookend.transaction.internal.resource.JdbcConnection;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.context.SmartLifecycle;
import org.springframework.util.function.SingletonSupplier;

/**
 * The table of each database in which a handler stores keys. They are checked as late in start-up as can be, after any
 * migration, and purged for as long as the application runs.
 */
final class KeyTables implements SmartLifecycle {

    /** Before the web server starts, and well before the database closes. */
    static final int PHASE = SmartLifecycle.DEFAULT_PHASE - 4096;

    private static final Logger logger = LoggerFactory.getLogger(KeyTables.class);

    private static final Duration LONGEST_PURGE_INTERVAL = Duration.ofMinutes(1);

    private final Map<DataSource, SingletonSupplier<KeyTable>> tables = new ConcurrentHashMap<>();

    private final IdempotencyProperties properties;

    private final Clock clock;

    private final ThreadFactory threads;

    private volatile @Nullable ScheduledExecutorService purger;

    KeyTables(IdempotencyProperties properties, Clock clock, ThreadFactory threads) {
        this.properties = properties;
        this.clock = clock;
        this.threads = threads;
    }

    /** Has the table checked at start-up, or if that is over, by the first request with a key. */
    void expect(DataSource dataSource) {
        tables.computeIfAbsent(dataSource, source -> SingletonSupplier.of(() -> prepare(source)));
    }

    KeyTable of(DataSource dataSource) {
        return Objects.requireNonNull(tables.get(dataSource)).obtain();
    }

    private KeyTable prepare(DataSource dataSource) {
        Set<KeyDialect> dialects = databasesBehind(dataSource).stream()
                .map(database -> database.prepare(properties.getInitializeSchema()))
                .collect(Collectors.toSet());
        if (dialects.size() != 1) {
            throw new SetupException(
                    "Idempotency keys need one kind of database behind a routing DataSource, but found " + dialects
                            + ".",
                    "Give each kind a DataSource and a transaction manager of its own.");
        }
        return new KeyTable(dataSource, dialects.iterator().next());
    }

    /** A key goes where the request's data goes, so each target of a routing data source has a table. */
    private static List<KeyDatabase> databasesBehind(DataSource dataSource) {
        return new JdbcConnection(dataSource)
                .databases().stream().map(KeyDatabase::new).toList();
    }

    private void purge(ExecutorService executor) {
        long before = clock.millis() - properties.getRetention().toMillis();
        for (DataSource dataSource : tables.keySet()) {
            for (KeyDatabase database : databasesBehind(dataSource)) {
                try {
                    boolean more = true;
                    while (more && !executor.isShutdown()) {
                        more = database.purgeBatch(before);
                    }
                } catch (RuntimeException ex) {
                    logger.warn("Could not purge old idempotency keys, and will try again: {}", ex.toString());
                }
            }
        }
    }

    @Override
    public int getPhase() {
        return PHASE;
    }

    @Override
    public boolean isRunning() {
        return purger != null;
    }

    @Override
    @SuppressWarnings("FutureReturnValueIgnored") // The purge logs its own failures.
    public void start() {
        tables.keySet().forEach(this::of);
        long interval = Math.min(
                LONGEST_PURGE_INTERVAL.toMillis(), properties.getRetention().toMillis());
        ScheduledExecutorService executor = Executors.newSingleThreadScheduledExecutor(threads);
        // At a random moment, so that nodes which start together do not purge together.
        executor.scheduleWithFixedDelay(
                () -> purge(executor),
                ThreadLocalRandom.current().nextLong(interval / 2, interval),
                interval,
                TimeUnit.MILLISECONDS);
        purger = executor;
    }

    /** A batch that is under way gets a moment to finish. */
    @Override
    public void stop() {
        ScheduledExecutorService executor = purger;
        purger = null;
        if (executor != null) {
            executor.shutdown();
            try {
                executor.awaitTermination(5, TimeUnit.SECONDS);
            } catch (InterruptedException ex) {
                Thread.currentThread().interrupt();
            }
        }
    }
}
