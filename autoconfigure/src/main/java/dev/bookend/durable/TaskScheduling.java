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

    private final Supplier<Running> starter;

    private volatile @Nullable Running running;

    /** The starter is asked at each start, since a scheduler that has stopped cannot start again. */
    TaskScheduling(TaskSchema schema, TaskCatalog catalog, Supplier<Running> starter) {
        this.schema = schema;
        this.catalog = catalog;
        this.starter = starter;
    }

    /** A scheduler that is at work. */
    @FunctionalInterface
    interface Running {

        /** Looks for due tasks without waiting for the next poll. */
        void wake();

        default void stop() {}
    }

    /** Makes sure of the table, for a task that is enqueued while the application is still starting. */
    void prepare() {
        schema.prepare();
    }

    void wake() {
        Running scheduler = running;
        if (scheduler != null) {
            scheduler.wake();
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
        prepare();
        running = starter.get();
        logger.info("Running durable tasks: {}", names);
        // A task may have been stored between the scheduler's first look and the line above.
        wake();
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
