package dev.bookend.durable.internal.run;

import dev.bookend.durable.internal.payload.TaskFormat.Header;
import dev.bookend.durable.internal.run.TaskCatalog.Known;
import dev.bookend.durable.internal.store.TaskRow;
import dev.bookend.durable.internal.store.TaskTable;
import dev.bookend.lifecycle.internal.Meters;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.core.log.LogFormatUtils;
import org.springframework.dao.DataAccessException;
import org.springframework.transaction.TransactionException;
import org.springframework.util.ClassUtils;

/** Makes one attempt at a row that a scheduler has claimed, and records the result in the table. */
public final class TaskRunner {

    private static final Logger logger = LoggerFactory.getLogger(TaskRunner.class);

    private final Map<List<String>, LongConsumer> timers = new ConcurrentHashMap<>();

    private final TaskTable table;

    private final TaskCatalog catalog;

    private final TaskOrigins origins;

    private final Meters meters;

    private final TaskFailureHandler failures;

    public TaskRunner(TaskTable table, TaskCatalog catalog, TaskOrigins origins, Meters meters) {
        this.table = table;
        this.catalog = catalog;
        this.origins = origins;
        this.meters = meters;
        this.failures = new TaskFailureHandler(table, catalog);
    }

    /** Runs the row's task on this thread, and returns why it failed, if it did. */
    public @Nullable FailedAttempt run(TaskRow row) {
        // The thread may be an application's scheduler's, and under DevTools its class loader has other classes.
        Thread thread = Thread.currentThread();
        ClassLoader previous = thread.getContextClassLoader();
        thread.setContextClassLoader(catalog.classLoader());
        try (TaskLogFields fields = new TaskLogFields(row)) {
            FailedAttempt failure = attempt(row);
            settle(row, failure);
            return failure;
        } finally {
            thread.setContextClassLoader(previous);
        }
    }

    /** Deals with a row whose node has stopped sending heartbeats. */
    public void nodeLost(TaskRow row) {
        try (TaskLogFields fields = new TaskLogFields(row)) {
            failures.nodeLost(row);
        }
    }

    @SuppressWarnings("NullAway") // A task is given the payload that was enqueued, even if that was null.
    private @Nullable FailedAttempt attempt(TaskRow row) {
        long start = System.nanoTime();
        Known known = row.header() != null ? catalog.find(row.kind()) : null;
        String tag = known != null ? row.kind() : TaskRow.UNKNOWN;
        Header header;
        Object payload;
        try {
            header = row.header() != null ? row.header() : table.format().readHeader(row.document());
            if (known == null) {
                record(tag, "unknown", start);
                return new FailedAttempt(
                        "unknown task",
                        new IllegalStateException("No DurableTask bean has the name '" + row.kind() + "'"));
            }
            payload = table.format().readPayload(row.document(), known.payloadType());
        } catch (IOException ex) {
            record(tag, "unreadable", start);
            return new FailedAttempt("unreadable", ex);
        }
        List<String> missing = origins.missing(header);
        if (!missing.isEmpty()) {
            record(tag, "unknown", start);
            return new FailedAttempt(
                    "unknown context",
                    new IllegalStateException(
                            "The task needs the DurableContext beans " + LogFormatUtils.formatValue(missing, true)
                                    + ", which this node lacks. If one was renamed, give it its old name."));
        }
        TaskOrigins.Work task = () -> known.task().run(payload);
        Duration timeout = catalog.policy(row.kind()).timeout();
        try {
            origins.runWithin(header, row.id(), timeout != null ? () -> TimeLimit.run(timeout, task) : task);
            record(tag, "success", start);
            return null;
        } catch (Throwable ex) {
            record(tag, "failure", start);
            return new FailedAttempt(
                    ex instanceof TimeLimit.Exceeded ? "timed out" : ClassUtils.getShortName(ex.getClass()), ex);
        }
    }

    private void settle(TaskRow row, @Nullable FailedAttempt failure) {
        try {
            if (failure == null) {
                table.remove(row);
            } else {
                failures.attemptFailed(row, failure);
            }
        } catch (DataAccessException | TransactionException ex) {
            logger.error("The end of durable task {} could not be recorded, so it will be tried again", row.id(), ex);
        }
    }

    private void record(String task, String outcome, long start) {
        long nanos = System.nanoTime() - start;
        timers.computeIfAbsent(
                        List.of(task, outcome),
                        key -> meters.timer(
                                "bookend.durable", "Attempts at durable tasks", "task", task, "outcome", outcome))
                .accept(nanos);
    }
}
