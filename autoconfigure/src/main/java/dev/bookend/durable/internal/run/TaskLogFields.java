package dev.bookend.durable.internal.run;

import dev.bookend.durable.internal.store.TaskRow;
import dev.bookend.lifecycle.internal.CurrentExchange;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.slf4j.MDC;

/** Puts an attempt's fields into the MDC until it is closed. */
final class TaskLogFields implements AutoCloseable {

    private final @Nullable Map<String, String> previous = MDC.getCopyOfContextMap();

    TaskLogFields(TaskRow row) {
        MDC.put("taskId", row.taskId());
        MDC.put("taskAttempt", String.valueOf(row.failures() + 1));
        MDC.put("taskName", row.kind());
        if (row.requestId() != null) {
            MDC.put(CurrentExchange.MDC_KEY, row.requestId());
        }
    }

    @Override
    public void close() {
        MDC.setContextMap(Objects.requireNonNullElse(previous, Map.of()));
    }
}
