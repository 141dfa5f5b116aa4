package dev.bookend.durable;

import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.context.SmartLifecycle;

/** Starts, wakes and stops Bookend's own scheduler. The application's, if it has one, is only woken. */
final class TaskScheduling implements SmartLifecycle {

    /** It stops after the after-response work has drained, which may enqueue, and well before the database closes. */
    static final int PHASE = SmartLifecycle.DEFAULT_PHASE - 4096;

    private static final Logger logger = LoggerFactory.getLogger(TaskScheduling.class);

    private final TaskSchema schema;

    private final TaskCatalog catalog;

    private final TaskPolicies policies;

    private final boolean autoStartup;

    private final Supplier<Running> starter;

    private volatile @Nullable Running running;

    /** The starter is asked at each start, since a scheduler that has stopped cannot start again. */
    TaskScheduling(
            TaskSchema schema,
            TaskCatalog catalog,
            TaskPolicies policies,
            boolean autoStartup,
            Supplier<Running> starter) {
        this.schema = schema;
        this.catalog = catalog;
        this.policies = policies;
        this.autoStartup = autoStartup;
        this.starter = starter;
    }

    /** A scheduler that is at work. */
    @FunctionalInterface
    interface Running {

        /** Looks for due tasks of this kind, or of all, without waiting for the next poll. */
        void wake(@Nullable String kind);

        default void stop() {}
    }

    /** Makes sure of the table, for a task that is enqueued while the application is still starting. */
    void prepare() {
        schema.prepare();
    }

    void wake(@Nullable String kind) {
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
        Set<String> names = catalog.complete();
        policies.assignTo(names);
        prepare();
        if (!autoStartup) {
            running = kind -> {};
            logger.info(
                    "Durable tasks are stored but not run on this node, since bookend.durable.auto-startup is false");
            return;
        }
        running = starter.get();
        logger.info("Running durable tasks: {}", names);
        // A task may have been stored between the scheduler's first look and the line above.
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
