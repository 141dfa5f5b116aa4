package dev.bookend.internal.jdbc;

import dev.bookend.internal.PeriodicWorker;
import dev.bookend.internal.WorkerThreads;
import dev.bookend.lifecycle.internal.SetupException;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.ThreadLocalRandom;
import javax.sql.DataSource;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.context.ApplicationContext;
import org.springframework.context.SmartLifecycle;
import org.springframework.transaction.CannotCreateTransactionException;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * Owns a table whose rows are written beside the application's data and expire. Declared as a bean, it checks and
 * purges the table of each tenant behind the data sources that it is told of. The table has the primary key {@code id},
 * a text, and an indexed {@code created_at} in milliseconds since 1970.
 */
public final class ExpiringTable implements SmartLifecycle {

    /** Starts after any migration and before the web server, and stops well before the database closes. */
    public static final int PHASE = SmartLifecycle.DEFAULT_PHASE - 4096;

    /** The most rows that one transaction of the purge deletes. */
    public static final int PURGE_BATCH = 200;

    /** A client may choose the tenant's name. Past this many, a tenant's table is checked at each use. */
    private static final int MAX_TENANTS = 10_000;

    private static final Duration LONGEST_PURGE_INTERVAL = Duration.ofMinutes(1);

    private static final Duration SHUTDOWN_PATIENCE = Duration.ofSeconds(5);

    private static final Logger logger = LoggerFactory.getLogger(ExpiringTable.class);

    /** The tenants behind each data source that the application uses, which may be a router. */
    private final Map<DataSource, Tenants> tenants = new ConcurrentHashMap<>();

    /** The databases in which the table has been found, by the data source that leads to only that one. */
    private final Map<DataSource, Database> prepared = new ConcurrentHashMap<>();

    private final TableSchema schema;

    private final InitializeSchema mode;

    private final Duration retention;

    private final Clock clock;

    private final ApplicationContext context;

    private final PeriodicWorker purger;

    public ExpiringTable(TableSchema schema, InitializeSchema mode, Duration retention, ApplicationContext context) {
        ThreadFactory threads = WorkerThreads.named("bookend-" + schema.feature() + "-purge-", context);
        this.schema = schema;
        this.mode = mode;
        this.retention = retention;
        this.clock = context.getBeanProvider(Clock.class).getIfUnique(Clock::systemUTC);
        this.context = context;
        this.purger = new PeriodicWorker("purge " + schema.table(), threads, this::pause, this::purge);
    }

    /** Has the tables behind this data source checked at start-up, or if that is over, by {@link #locate}. */
    public void expect(DataSource dataSource) {
        tenantsOf(dataSource);
    }

    /**
     * Returns where the table of the calling thread's tenant is. The first time for each tenant, it checks that table
     * on a connection of its own.
     *
     * @throws SetupException if the table cannot be used
     */
    public Location locate(DataSource dataSource) {
        Tenants behind = tenantsOf(dataSource);
        DataSource tenant = behind.current();
        // The application's data source is preferred, since it finds the connection of a test's transaction.
        boolean own = behind.followedByDataSource() || TransactionSynchronizationManager.hasResource(dataSource);
        return new Location(prepare(tenant), own ? dataSource : tenant);
    }

    /**
     * Checks the table for a caller that already holds the tenant's connection. It takes a second one only if the table
     * is missing, since callers that each hold one and wait for another would empty the pool.
     *
     * @throws SetupException if the table is missing and cannot be created
     */
    public void require(DataSource dataSource, Connection held) throws SQLException {
        DataSource tenant = tenantsOf(dataSource).current();
        if (prepared.containsKey(tenant)) {
            return;
        }
        if (Dialect.of(held.getMetaData()).hasScripts() && TableSchema.exists(held, schema.table())) {
            remember(tenant, new Database(tenant));
        } else {
            prepare(tenant);
        }
    }

    /** The time for {@code created_at}, by the clock that the purge goes by. */
    public long nowMillis() {
        return clock.millis();
    }

    private Tenants tenantsOf(DataSource dataSource) {
        return tenants.computeIfAbsent(dataSource, source -> new Tenants(source, context));
    }

    /** Checks a tenant that is down only when it is used or purged, so that it does not keep the other tenants out. */
    private void prepareAll(List<DataSource> targets) {
        List<CannotCreateTransactionException> down = new ArrayList<>();
        for (DataSource target : targets) {
            try {
                prepare(target);
            } catch (CannotCreateTransactionException ex) {
                down.add(ex);
            }
        }
        if (!down.isEmpty() && down.size() == targets.size()) {
            throw down.get(0);
        }
        down.forEach(failure -> logger.warn(
                "A database cannot be reached, so its table {} will be checked later: {}",
                schema.table(),
                failure.getMostSpecificCause().toString()));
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
        remember(target, database);
        return database;
    }

    private void remember(DataSource target, Database database) {
        if (prepared.size() < MAX_TENANTS) {
            prepared.put(target, database);
        }
    }

    /** Varies at random, so that nodes which start together do not purge together. */
    private Duration pause() {
        long longest = Math.min(LONGEST_PURGE_INTERVAL.toMillis(), retention.toMillis());
        return Duration.ofMillis(ThreadLocalRandom.current().nextLong(longest / 2, longest + 1));
    }

    private void purge() {
        long before = clock.millis() - retention.toMillis();
        Set<DataSource> targets = new HashSet<>(prepared.keySet());
        tenants.values().forEach(behind -> targets.addAll(behind.listed()));
        for (DataSource target : targets) {
            try {
                boolean more = true;
                while (more && purger.isRunning()) {
                    more = purgeBatch(prepare(target), before);
                }
            } catch (RuntimeException ex) {
                // The tenant may be gone for good. If it is not, its router or its next request brings it back.
                prepared.remove(target);
                logger.warn("Could not purge the old rows of {}: {}", schema.table(), ex.toString());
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
        tenants.values().forEach(behind -> prepareAll(behind.listed()));
        purger.start();
    }

    @Override
    public void stop() {
        purger.stop(SHUTDOWN_PATIENCE);
    }

    /**
     * Where one tenant's table is. Inside a transaction, the application's data source leads there.
     *
     * @param database leads there from any thread
     * @param outsideTransaction leads there from the thread that asked, before and after its transaction
     */
    public record Location(Database database, DataSource outsideTransaction) {}
}
