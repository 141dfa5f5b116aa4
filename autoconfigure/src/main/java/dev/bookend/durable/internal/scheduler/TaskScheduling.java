package dev.bookend.durable.internal.scheduler;

import com.github.kagkarlsson.scheduler.Scheduler;
import com.github.kagkarlsson.scheduler.task.Task;
import dev.bookend.durable.DurableProperties;
import dev.bookend.durable.internal.run.RunningAttempts;
import dev.bookend.durable.internal.run.TaskCatalog;
import dev.bookend.durable.internal.run.TaskRunner;
import dev.bookend.durable.internal.store.TableLocation;
import dev.bookend.durable.internal.store.TableSettings;
import dev.bookend.durable.internal.store.TableSetup;
import dev.bookend.durable.internal.store.TaskTable;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.context.ApplicationContext;
import org.springframework.context.SmartLifecycle;

/** Prepares the table, and starts, wakes and stops the scheduler that runs its tasks. */
public final class TaskScheduling implements SmartLifecycle {

    /** Stops after the after-response work has drained, which may enqueue, and well before the database closes. */
    public static final int PHASE = SmartLifecycle.DEFAULT_PHASE - 4096;

    private static final Logger logger = LoggerFactory.getLogger(TaskScheduling.class);

    private final TaskTable table;

    private final TaskCatalog catalog;

    private final TaskRunner runner;

    private final DurableProperties properties;

    private final ApplicationContext context;

    private final TableSetup setup;

    private final ApplicationScheduler applicationScheduler;

    private volatile @Nullable Running running;

    public TaskScheduling(
            TaskTable table,
            TaskCatalog catalog,
            TaskRunner runner,
            DurableProperties properties,
            ApplicationContext context) {
        this.table = table;
        this.catalog = catalog;
        this.runner = runner;
        this.properties = properties;
        this.context = context;
        this.setup = new TableSetup(table, properties.initializeSchema());
        this.applicationScheduler = new ApplicationScheduler(table, catalog, runner, properties.autoStartup());
    }

    /** A scheduler that is at work. */
    @FunctionalInterface
    interface Running {

        void wake(@Nullable String kind);

        default void stop() {}
    }

    /** Makes sure of the table, even while the application is still starting, and returns where it is. */
    public TableLocation prepare() {
        return setup.prepare();
    }

    /** What an application's own scheduler must be given in order to run Bookend's rows. */
    public Task<Void> taskForApplicationScheduler() {
        return applicationScheduler.task();
    }

    /** The attempts that this node is making. */
    public RunningAttempts running() {
        return runner.running();
    }

    /** What a test uses in place of a scheduler. */
    public ManualScheduler manual() {
        return new ManualScheduler(table, catalog, runner);
    }

    /** Looks for due tasks of this kind, or of all, without waiting for the next poll. */
    public void wake(@Nullable String kind) {
        Running scheduler = running;
        if (scheduler != null) {
            scheduler.wake(kind);
        }
    }

    @Override
    public int getPhase() {
        return PHASE;
    }

    @Override
    public boolean isRunning() {
        return running != null;
    }

    @Override
    public void start() {
        catalog.complete(table.format());
        prepare();
        TableSettings other =
                table.settings().own() ? TableSettings.ofApplication(context.getEnvironment()) : TableSettings.OWN;
        setup.requireNoneIn(other.table(), catalog.names());
        if (!properties.autoStartup()) {
            running = kind -> {};
            logger.info(
                    "Durable tasks are stored but not run on this node, since bookend.durable.auto-startup is false");
            return;
        }
        // Each start makes a new built-in scheduler, since db-scheduler cannot start again once it has stopped.
        running = table.settings().own()
                ? new BuiltInScheduler(table, catalog, runner, properties, context).start()
                : applicationScheduler.attach(context.getBean(Scheduler.class));
        logger.info("Running durable tasks: {}", catalog.names());
        // A task that was stored after the scheduler's first look, and before `running` was set, has woken nobody.
        wake(null);
    }

    @Override
    public void stop() {
        Running scheduler = running;
        running = null;
        if (scheduler != null) {
            scheduler.stop();
        }
    }
}
