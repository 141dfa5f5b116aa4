package dev.bookend.durable;

import com.github.kagkarlsson.scheduler.task.Execution;
import dev.bookend.durable.TaskCatalog.Known;
import dev.bookend.durable.TaskFormat.Header;
import dev.bookend.lifecycle.internal.Meters;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;
import org.springframework.core.log.LogFormatUtils;
import org.springframework.util.ClassUtils;

/** Makes one attempt at a row that has been picked. */
final class TaskRunner {

    /** The {@code task} tag of a row whose name is no bean's, since rows could hold any number of names. */
    static final String UNKNOWN = "unknown";

    private final TaskCatalog catalog;

    private final TaskFormat format;

    private final TaskPolicies policies;

    private final TaskOrigins origins;

    private final Meters meters;

    private final Map<List<String>, LongConsumer> timers = new ConcurrentHashMap<>();

    TaskRunner(TaskCatalog catalog, TaskFormat format, TaskPolicies policies, TaskOrigins origins, Meters meters) {
        this.catalog = catalog;
        this.format = format;
        this.policies = policies;
        this.origins = origins;
        this.meters = meters;
    }

    /**
     * Runs the row's task on this thread.
     *
     * @throws FailedAttempt if the task threw, is not known or could not be read
     */
    void run(Execution execution, byte @Nullable [] document) {
        // The thread may be an application's scheduler's, and under DevTools its class loader has other classes.
        Thread thread = Thread.currentThread();
        ClassLoader previous = thread.getContextClassLoader();
        thread.setContextClassLoader(catalog.classLoader());
        try {
            readAndRun(execution, document);
        } finally {
            thread.setContextClassLoader(previous);
        }
    }

    private void readAndRun(Execution execution, byte @Nullable [] document) {
        long start = System.nanoTime();
        Header header = null;
        Known known = null;
        Object payload;
        try {
            header = format.readHeader(document);
            known = catalog.find(header.task());
            if (known == null) {
                record(UNKNOWN, "unknown", start);
                throw new FailedAttempt(header, "unknown task", null);
            }
            payload = format.readPayload(Objects.requireNonNull(document), known.payloadType());
        } catch (IOException ex) {
            record(header != null && known != null ? header.task() : UNKNOWN, "unreadable", start);
            throw new FailedAttempt(header, "unreadable", ex);
        }
        List<String> missing = origins.missing(header);
        if (!missing.isEmpty()) {
            record(header.task(), "unknown", start);
            String names = LogFormatUtils.formatValue(missing, true);
            throw new FailedAttempt(
                    header,
                    "unknown context",
                    new IllegalStateException("The task needs the DurableContext beans " + names
                            + ", which this node lacks. If one was renamed, give it its old name."));
        }
        attempt(execution, header, known, payload, start);
    }

    @SuppressWarnings("NullAway") // A task is given the payload that was enqueued, even if that was null.
    private void attempt(Execution execution, Header header, Known known, @Nullable Object payload, long start) {
        TaskOrigins.Work task = () -> known.task().run(payload);
        Duration timeout = policies.of(header.task()).timeout();
        try (TaskLogFields fields = new TaskLogFields(execution, header)) {
            origins.runWithin(header, execution.getId(), timeout != null ? () -> TimeLimit.run(timeout, task) : task);
            record(header.task(), "success", start);
        } catch (Throwable ex) {
            record(header.task(), "failure", start);
            throw new FailedAttempt(
                    header,
                    ex instanceof TimeLimit.Exceeded ? "timed out" : ClassUtils.getShortName(ex.getClass()),
                    ex);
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
