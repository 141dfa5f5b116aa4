package dev.bookend.internal.jdbc;

import dev.bookend.internal.PeriodicWorker;
import dev.bookend.lifecycle.internal.SetupException;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.ThreadLocalRandom;
import javax.sql.DataSource;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.context.SmartLifecycle;
import org.springframework.transaction.CannotCreateTransactionException;
import org.springframework.util.function.SingletonSupplier;

/**
 * Owns a table whose rows are written beside the application's data and expire. Declared as a bean, it checks the table
 * at start-up and purges it, in each database behind the data sources that it is told of. The table has the primary key
 * {@code id}, a text, and an indexed {@code created_at} in milliseconds since 1970.
 */
public final class ExpiringTable implements SmartLifecycle {

    /** Starts after any migration and before the web server, and stops well before the database closes. */
    public static final int PHASE = SmartLifecycle.DEFAULT_PHASE - 4096;

    /** The most rows that one transaction of the purge deletes. */
    public static final int PURGE_BATCH = 200;

    private static final Duration LONGEST_PURGE_INTERVAL = Duration.ofMinutes(1);

    private static final Duration SHUTDOWN_PATIENCE = Duration.ofSeconds(5);

    private static final Logger logger = LoggerFactory.getLogger(ExpiringTable.class);

    /** By the data source that the application uses, which may be a router. */
    private final Map<DataSource, SingletonSupplier<Dialect>> dialects = new ConcurrentHashMap<>();

    /** The databases in which the table has been found, by the data source that leads to only that one. */
    private final Map<DataSource, Database> prepared = new ConcurrentHashMap<>();

    private final TableSchema schema;

    private final InitializeSchema mode;

    private final Duration retention;

    private final Clock clock;

    private final PeriodicWorker purger;

    public ExpiringTable(
            TableSchema schema, InitializeSchema mode, Duration retention, Clock clock, ThreadFactory threads) {
        this.schema = schema;
        this.mode = mode;
        this.retention = retention;
        this.clock = clock;
        this.purger = new PeriodicWorker("purge " + schema.table(), threads, this::pause, this::purge);
    }

    /** Has the table checked behind this data source at start-up, or if that is over, by {@link #dialectOf}. */
    public void expect(DataSource dataSource) {
        supplier(dataSource);
    }

    /**
     * Returns the dialect of the databases behind this data source. If their tables have not been checked yet, that is
     * done first, on connections of its own.
     *
     * @throws SetupException if a table cannot be used
     */
    public Dialect dialectOf(DataSource dataSource) {
        return supplier(dataSource).obtain();
    }

    private SingletonSupplier<Dialect> supplier(DataSource dataSource) {
        return dialects.computeIfAbsent(dataSource, source -> SingletonSupplier.of(() -> prepareAll(source)));
    }

    /** Leaves a tenant's database that is down to the purge, so that it does not keep the other tenants out. */
    private Dialect prepareAll(DataSource dataSource) {
        Set<Dialect> found = EnumSet.noneOf(Dialect.class);
        List<CannotCreateTransactionException> down = new ArrayList<>();
        for (DataSource target : Database.behind(dataSource)) {
            try {
                found.add(prepare(target).dialect());
            } catch (CannotCreateTransactionException ex) {
                down.add(ex);
            }
        }
        if (found.isEmpty()) {
            throw down.get(0);
        }
        if (found.size() > 1) {
            throw new SetupException(
                    schema.contents() + " need one kind of database behind a routing DataSource, but found " + found
                            + ".",
                    "Give each kind a DataSource and a transaction manager of its own.");
        }
        down.forEach(failure -> logger.warn(
                "A database cannot be reached, so its table {} will be checked later: {}",
                schema.table(),
                failure.getMostSpecificCause().toString()));
        return found.iterator().next();
    }

    private Database prepare(DataSource target) {
        Database known = prepared.get(target);
        if (known != null) {
            return known;
        }
        Database database = new Database(target);
        if (!database.dialect().hasScripts()) {
            throw new SetupException(
                    schema.contents() + " can be stored in H2, PostgreSQL, MySQL and MariaDB, but not in "
                            + database.productName() + ".",
                    "Use one of those, or set bookend." + schema.feature() + ".enabled to false.");
        }
        schema.prepare(database, mode);
        prepared.put(target, database);
        return database;
    }

    /** Varies at random, so that nodes which start together do not purge together. */
    private Duration pause() {
        long longest = Math.min(LONGEST_PURGE_INTERVAL.toMillis(), retention.toMillis());
        return Duration.ofMillis(ThreadLocalRandom.current().nextLong(longest / 2, longest + 1));
    }

    private void purge() {
        long before = clock.millis() - retention.toMillis();
        for (DataSource dataSource : dialects.keySet()) {
            for (DataSource target : Database.behind(dataSource)) {
                try {
                    boolean more = true;
                    while (more && purger.isRunning()) {
                        more = purgeBatch(prepare(target), before);
                    }
                } catch (RuntimeException ex) {
                    logger.warn(
                            "Could not purge the old rows of {}, and will try again: {}",
                            schema.table(),
                            ex.toString());
                }
            }
        }
    }

    /**
     * Deletes one batch of the rows from before that time, and returns whether there may be more. Each node locks its
     * rows one by one and in the same order, so nodes that purge at once cannot deadlock.
     */
    public boolean purgeBatch(Database database, long beforeMillis) {
        String oldest = "select id from " + schema.table() + " where created_at < ? order by created_at limit ";
        return database.readingCommitted(jdbc -> {
            List<Object[]> rows = jdbc.queryForList(oldest + PURGE_BATCH, String.class, beforeMillis).stream()
                    .sorted()
                    .map(id -> new Object[] {id, beforeMillis})
                    .toList();
            // The age is checked again: another node may have purged an id since, and a new row have taken it.
            jdbc.batchUpdate("delete from " + schema.table() + " where id = ? and created_at < ?", rows);
            return rows.size() == PURGE_BATCH;
        });
    }

    @Override
    public int getPhase() {
        return PHASE;
    }

    @Override
    public boolean isRunning() {
        return purger.isRunning();
    }

    @Override
    public void start() {
        dialects.values().forEach(SingletonSupplier::obtain);
        purger.start();
    }

    @Override
    public void stop() {
        purger.stop(SHUTDOWN_PATIENCE);
    }
}
