package dev.bookend.durable;

import dev.bookend.durable.TaskCatalog.Known;
import java.time.Instant;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.MDC;
import org.springframework.util.Assert;

/** Checks a task and makes its row. */
final class DatabaseDurableTasks implements DurableTasks {

    private static final Logger logger = LoggerFactory.getLogger(DatabaseDurableTasks.class);

    private final Set<String> warnedKinds = ConcurrentHashMap.newKeySet();

    private final TaskCatalog catalog;

    private final TaskFormat format;

    private final TaskOrigins origins;

    private final TaskTable table;

    private final KeyedRows keyed;

    private final TaskWriter writer;

    DatabaseDurableTasks(
            TaskCatalog catalog, TaskFormat format, TaskOrigins origins, TaskTable table, TaskWriter writer) {
        this.catalog = catalog;
        this.format = format;
        this.origins = origins;
        this.table = table;
        this.keyed = new KeyedRows(table);
        this.writer = writer;
    }

    @Override
    public <P> void enqueue(DurableTask<P> task, P payload) {
        enqueue(task, payload, TaskOptions.now());
    }

    @Override
    public <P> void enqueue(DurableTask<P> task, P payload, TaskOptions options) {
        Assert.notNull(options, "'options' must not be null");
        Known known = find(task);
        String name = task.name();
        byte[] document = format.write(name, known.payloadType(), payload, origins.capture());
        Instant now = TaskTable.now();
        Instant due = options.due(now);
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
        String id = TaskIds.keyed(task.name(), TaskOptions.checkedKey(key));
        return writer.write(task.name(), "cancelled", jdbc -> keyed.cancel(jdbc, id));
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

    /** Otherwise a chain of reminders would end after the first, without a word. */
    private void warnIfRunning(String name, String id) {
        if (id.equals(MDC.get(TaskLogFields.ID)) && warnedKinds.add(name)) {
            logger.warn(
                    "Durable task '{}' enqueues another under its own key, which is taken while it runs, so nothing is"
                            + " stored. Give the successor another key, or none. This is logged once",
                    name);
        }
    }

    /** The database would not say what is wrong, and MySQL may even cut the document short. */
    private void requireRoom(String name, byte[] document) {
        int capacity = table.shape().capacity();
        if (document.length > capacity) {
            throw new IllegalArgumentException("Durable task '" + name + "' takes " + document.length
                    + " bytes, and the column task_data of " + table.name() + " holds " + capacity
                    + ". Enlarge the column, on MySQL to mediumblob, or store the data elsewhere and pass its id.");
        }
    }
}
