package dev.bookend.durable.internal.enqueue;

import dev.bookend.durable.DurableTask;
import dev.bookend.durable.DurableTasks;
import dev.bookend.durable.TaskAttempt;
import dev.bookend.durable.TaskOptions;
import dev.bookend.durable.internal.payload.TaskFormat.Naming;
import dev.bookend.durable.internal.run.TaskCatalog;
import dev.bookend.durable.internal.run.TaskCatalog.Known;
import dev.bookend.durable.internal.run.TaskOrigins;
import dev.bookend.durable.internal.scheduler.TaskScheduling;
import dev.bookend.durable.internal.store.KeyedRows;
import dev.bookend.durable.internal.store.TaskIds;
import dev.bookend.durable.internal.store.TaskRow;
import dev.bookend.durable.internal.store.TaskTable;
import dev.bookend.timing.internal.LogValues;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.util.Assert;

/** Checks a task and makes its row. What becomes of a task with a label is logged, so that a search finds it. */
public final class DatabaseDurableTasks implements DurableTasks, SmartInitializingSingleton {

    private static final Logger logger = LoggerFactory.getLogger(DatabaseDurableTasks.class);

    private final TaskTable table;

    private final TaskCatalog catalog;

    private final TaskOrigins origins;

    private final TaskScheduling scheduling;

    private final TaskWriter writer;

    private final KeyedRows keyed;

    public DatabaseDurableTasks(
            TaskTable table, TaskCatalog catalog, TaskOrigins origins, TaskScheduling scheduling, TaskWriter writer) {
        this.table = table;
        this.catalog = catalog;
        this.origins = origins;
        this.scheduling = scheduling;
        this.writer = writer;
        this.keyed = new KeyedRows(table);
    }

    @Override
    public void afterSingletonsInstantiated() {
        writer.watchTransactionManagers();
    }

    @Override
    public <P> void enqueue(Class<? extends DurableTask<P>> task, P payload, TaskOptions options) {
        store(catalog.require(task), payload, options);
    }

    @Override
    public <P> void enqueue(DurableTask<P> task, P payload, TaskOptions options) {
        store(catalog.require(task), payload, options);
    }

    @Override
    public boolean cancel(Class<? extends DurableTask<?>> task, String key) {
        return remove(catalog.require(task).name(), key);
    }

    @Override
    public boolean cancel(DurableTask<?> task, String key) {
        return remove(catalog.require(task).name(), key);
    }

    @Override
    public TaskAttempt currentAttempt() {
        TaskAttempt attempt = scheduling.running().current();
        Assert.state(
                attempt != null,
                "This thread is running no durable task. Call currentAttempt() from a task's own code.");
        return attempt;
    }

    private void store(Known known, @Nullable Object payload, TaskOptions options) {
        Assert.notNull(options, "'options' must not be null");
        String kind = known.name();
        String key = options.key();
        String id = key != null ? TaskIds.unique(TaskIds.keyed(kind, key)) : TaskIds.random(kind);
        String label = options.label() != null ? LogValues.cut(options.label()) : null;
        Naming naming = new Naming(kind, key != null ? id : null, label);
        byte[] document = table.format().write(naming, known.payloadType(), payload, origins.capture());
        Instant now = TaskTable.now();
        Instant due = due(options, now);
        Result result = writer.write(kind, "stored", (jdbc, joined) -> {
            requireRoom(kind, document);
            if (key == null) {
                table.insert(jdbc, id, document, due);
                return Result.STORED;
            }
            if (keyed.insert(jdbc, id, document, due, joined)) {
                return Result.SPARE;
            }
            // Only a label's log entry needs to know of a merge, and finding that out takes a statement.
            return label == null || keyed.isStored(jdbc, id) ? Result.STORED : Result.MERGED;
        });
        if (result == Result.SPARE || label != null) {
            writer.afterCommit(
                    () -> committed(result, id, label != null ? TaskRow.describe(kind, id, label) : null, due));
        }
        if (due.equals(now)) {
            writer.wakeAfterCommit(kind);
        }
    }

    private void committed(Result result, String id, @Nullable String description, Instant due) {
        boolean merged = result == Result.MERGED
                || (result == Result.SPARE
                        && writer.tryOnHeldConnection(jdbc -> keyed.mergeSpare(jdbc, id))
                                .orElse(false));
        if (description != null && merged) {
            logger.info("Durable task {} is merged with an earlier one of its key", description);
        } else if (description != null) {
            logger.info("Durable task {} is stored, and due at {}", description, due);
        }
    }

    private boolean remove(String kind, String key) {
        Assert.hasText(key, "The key of a durable task must not be null or blank");
        List<TaskRow> removed = new ArrayList<>();
        boolean any = writer.write(
                kind,
                "cancelled",
                (jdbc, joined) -> keyed.cancel(jdbc, TaskIds.keyed(kind, key), joined, removed::add));
        removed.stream()
                .filter(row -> row.label() != null)
                .map(TaskRow::describe)
                .forEach(task -> writer.afterCommit(() -> logger.info("Durable task {} is cancelled", task)));
        return any;
    }

    /**
     * Returns when a task is due. That is never in the past,
     * or it would jump the queue and look as if it had been waiting.
     */
    public static Instant due(TaskOptions options, Instant now) {
        Instant due = Objects.requireNonNullElse(options.time(), now.plus(options.delay()));
        // The table's clock is cut to the millisecond, so a time that has just passed can seem to lie ahead.
        return due.truncatedTo(ChronoUnit.MILLIS).isAfter(now) ? due : now;
    }

    /** Refuses a document that is too large, since the database would not say so, and MySQL may cut it short. */
    private void requireRoom(String name, byte[] document) {
        int capacity = table.shape().capacity();
        if (document.length > capacity) {
            throw new IllegalArgumentException("Durable task '" + name + "' takes " + document.length
                    + " bytes, and the column task_data of " + table.name() + " holds " + capacity
                    + ". Enlarge the column, on MySQL to mediumblob, or store the data elsewhere and pass its id.");
        }
    }

    /** What has become of a task in its transaction. {@link KeyedRows} explains spares. */
    private enum Result {
        STORED,
        MERGED,
        SPARE
    }
}
