package dev.bookend.durable.internal.enqueue;

import dev.bookend.durable.DurableTask;
import dev.bookend.durable.DurableTasks;
import dev.bookend.durable.TaskOptions;
import dev.bookend.durable.internal.run.TaskCatalog;
import dev.bookend.durable.internal.run.TaskCatalog.Known;
import dev.bookend.durable.internal.run.TaskLogFields;
import dev.bookend.durable.internal.run.TaskOrigins;
import dev.bookend.durable.internal.store.KeyedRows;
import dev.bookend.durable.internal.store.TaskIds;
import dev.bookend.durable.internal.store.TaskTable;
import dev.bookend.internal.WarnOnce;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Objects;
import org.slf4j.LoggerFactory;
import org.slf4j.MDC;
import org.springframework.util.Assert;

/** Checks a task and makes its row. */
public final class DatabaseDurableTasks implements DurableTasks {

    private final WarnOnce warnings = new WarnOnce(LoggerFactory.getLogger(DatabaseDurableTasks.class));

    private final TaskTable table;

    private final TaskCatalog catalog;

    private final TaskOrigins origins;

    private final TaskWriter writer;

    private final KeyedRows keyed;

    public DatabaseDurableTasks(TaskTable table, TaskCatalog catalog, TaskOrigins origins, TaskWriter writer) {
        this.table = table;
        this.catalog = catalog;
        this.origins = origins;
        this.writer = writer;
        this.keyed = new KeyedRows(table);
    }

    @Override
    public <P> void enqueue(DurableTask<P> task, P payload, TaskOptions options) {
        Assert.notNull(options, "'options' must not be null");
        Known known = find(task);
        String name = task.name();
        byte[] document = table.format().write(name, known.payloadType(), payload, origins.capture());
        Instant now = TaskTable.now();
        Instant due = due(options, now);
        String key = options.key();
        String id = key != null ? TaskIds.keyed(name, key) : TaskIds.random(name);
        warnIfRunning(name, id);
        writer.write(name, "stored", jdbc -> {
            requireRoom(name, document);
            if (key != null) {
                keyed.insertIfAbsent(jdbc, id, document, due);
            } else {
                table.insert(jdbc, id, document, due);
            }
            return true;
        });
        if (due.equals(now)) {
            writer.wakeOnCommit(name);
        }
    }

    @Override
    public boolean cancel(DurableTask<?> task, String key) {
        find(task);
        Assert.hasText(key, "The key of a durable task must not be null or blank");
        String id = TaskIds.keyed(task.name(), key);
        return writer.write(task.name(), "cancelled", jdbc -> keyed.cancel(jdbc, id));
    }

    /** Returns no time before now, or a task would jump the queue and look as if it had been waiting. */
    public static Instant due(TaskOptions options, Instant now) {
        Instant due = Objects.requireNonNullElse(options.time(), now.plus(options.delay()));
        // The table's clock is cut to the millisecond, so a time that has just passed can seem to lie ahead.
        return due.truncatedTo(ChronoUnit.MILLIS).isAfter(now) ? due : now;
    }

    private Known find(DurableTask<?> task) {
        Assert.notNull(task, "'task' must not be null");
        Known known = catalog.find(task.name());
        if (known == null) {
            throw new IllegalArgumentException(
                    "No DurableTask bean has the name '" + task.name() + "', so no node could run " + "it. Declare "
                            + task.getClass().getName() + " as a bean.");
        }
        return known;
    }

    /** Warns a task that enqueues under its own key, or a chain of reminders would end without a word. */
    private void warnIfRunning(String name, String id) {
        if (id.equals(MDC.get(TaskLogFields.ID))) {
            warnings.about(name)
                    .log(
                            "Durable task '{}' enqueues another under its own key, which is taken while it runs,"
                                    + " so nothing is stored. Give the successor another key, or none. This is"
                                    + " logged once",
                            name);
        }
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
}
