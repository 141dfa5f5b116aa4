package dev.bookend.durable;

import com.github.kagkarlsson.scheduler.task.CompletionHandler;
import com.github.kagkarlsson.scheduler.task.ExecutionContext;
import com.github.kagkarlsson.scheduler.task.ExecutionHandler;
import com.github.kagkarlsson.scheduler.task.TaskInstance;
import dev.bookend.durable.TaskCatalog.Known;
import dev.bookend.durable.TaskFormat.Header;
import dev.bookend.lifecycle.internal.CurrentExchange;
import dev.bookend.lifecycle.internal.Meters;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.MDC;
import org.springframework.util.ClassUtils;

/** Makes one attempt at a row that the scheduler has picked. */
final class TaskRunner implements ExecutionHandler<Void> {

    /** The {@code task} tag of a row whose name is no bean's, since rows could hold any number of names. */
    private static final String UNKNOWN = "unknown";

    private final TaskCatalog catalog;

    private final TaskFormat format;

    private final TaskTable table;

    private final Meters meters;

    private final Map<List<String>, LongConsumer> timers = new ConcurrentHashMap<>();

    TaskRunner(TaskCatalog catalog, TaskFormat format, TaskTable table, Meters meters) {
        this.catalog = catalog;
        this.format = format;
        this.table = table;
        this.meters = meters;
    }

    @Override
    public CompletionHandler<Void> execute(TaskInstance<Void> instance, ExecutionContext context) {
        if (!catalog.isComplete()) {
            // An application's own scheduler may be running before the beans of the tasks exist.
            return (completed, operations) ->
                    operations.reschedule(completed, completed.getTimeDone().plusSeconds(1));
        }
        run(instance.getId());
        return new CompletionHandler.OnCompleteRemove<>();
    }

    /**
     * Runs the row's task, with the id of the request that stored it in the MDC.
     *
     * @throws FailedAttempt if the task threw, is not known or could not be read
     */
    private void run(String id) {
        byte[] document = table.document(id);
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
        run(header, known, payload, start);
    }

    @SuppressWarnings("NullAway") // A task is given the payload that was enqueued, even if that was null.
    private void run(Header header, Known known, @Nullable Object payload, long start) {
        try (MDC.MDCCloseable id = withRequestId(header)) {
            known.task().run(payload);
            record(header.task(), "success", start);
        } catch (Throwable ex) {
            record(header.task(), "failure", start);
            throw new FailedAttempt(header, ClassUtils.getShortName(ex.getClass()), ex);
        }
    }

    static MDC.@Nullable MDCCloseable withRequestId(@Nullable Header header) {
        String requestId = header != null ? header.requestId() : null;
        return requestId != null ? MDC.putCloseable(CurrentExchange.MDC_KEY, requestId) : null;
    }

    private void record(String task, String outcome, long start) {
        long nanos = System.nanoTime() - start;
        timers.computeIfAbsent(
                        List.of(task, outcome),
                        key -> meters.timer(
                                "bookend.durable", "Attempts at durable tasks", "task", task, "outcome", outcome))
                .accept(nanos);
    }

    /** Its message is a short reason that holds nothing of the payload. */
    static final class FailedAttempt extends RuntimeException {

        final transient @Nullable Header header;

        FailedAttempt(@Nullable Header header, String reason, @Nullable Throwable cause) {
            super(reason, cause, false, false);
            this.header = header;
        }
    }
}
