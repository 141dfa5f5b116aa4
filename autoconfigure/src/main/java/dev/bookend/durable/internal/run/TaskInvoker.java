package dev.bookend.durable.internal.run;

import dev.bookend.durable.DurableTask;
import dev.bookend.durable.internal.payload.TaskFormat;
import dev.bookend.durable.internal.payload.TaskFormat.Header;
import dev.bookend.durable.internal.run.TaskCatalog.Known;
import dev.bookend.durable.internal.store.TaskRow;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.springframework.core.log.LogFormatUtils;
import org.springframework.util.ClassUtils;

/** Calls a task's own code with the payload of a row, within the row's context and the kind's time-out. */
record TaskInvoker(TaskFormat format, TaskCatalog catalog, TaskOrigins origins) {

    /** One of a task's methods. */
    @FunctionalInterface
    interface Call {

        void make(DurableTask<Object> task, Object payload) throws Exception;
    }

    /** Makes the call on a row that is unreadable or of a known kind, and returns why it failed, if it did. */
    @SuppressWarnings("NullAway") // A task is given the payload that was enqueued, even if that was null.
    @Nullable
    FailedAttempt invoke(TaskRow row, Call call) {
        Header header;
        Known known;
        Object payload;
        try {
            // A row without a header is read again for the exception, which says what is wrong with it.
            header = row.header() != null ? row.header() : format.readHeader(row.document());
            known = Objects.requireNonNull(catalog.find(header.task()));
            payload = format.readPayload(row.document(), header, known.payloadType());
        } catch (IOException ex) {
            return new FailedAttempt("unreadable", "unreadable", ex);
        }
        List<String> missing = origins.missing(header);
        if (!missing.isEmpty()) {
            String problem = "The task needs the DurableContext beans " + LogFormatUtils.formatValue(missing, true)
                    + ", which this node lacks. If one was renamed, give it its old name.";
            return new FailedAttempt("unknown", "unknown context", new IllegalStateException(problem));
        }
        TaskOrigins.Work work = () -> call.make(known.task(), payload);
        Duration timeout = catalog.policy(row.kind()).timeout();
        try {
            origins.runWithin(header, row.taskId(), timeout != null ? () -> TimeLimit.run(timeout, row, work) : work);
            return null;
        } catch (Throwable ex) {
            String reason = ex instanceof TimeLimit.Exceeded ? "timed out" : ClassUtils.getShortName(ex.getClass());
            return new FailedAttempt("failure", reason, ex);
        } finally {
            // An interrupt that the task has left behind would fail the statement that records its end.
            Thread.interrupted();
        }
    }
}
