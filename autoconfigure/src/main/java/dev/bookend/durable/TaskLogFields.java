package dev.bookend.durable;

import com.github.kagkarlsson.scheduler.task.Execution;
import dev.bookend.durable.TaskFormat.Header;
import dev.bookend.lifecycle.internal.CurrentExchange;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.slf4j.MDC;

/** Puts an attempt's fields into the MDC until it is closed. */
final class TaskLogFields implements AutoCloseable {

    static final String ID = "taskId";

    private final @Nullable Map<String, String> previous = MDC.getCopyOfContextMap();

    TaskLogFields(Execution execution, @Nullable Header header) {
        MDC.put(ID, execution.getId());
        MDC.put("taskAttempt", String.valueOf(execution.consecutiveFailures + 1));
        if (header != null) {
            MDC.put("taskName", header.task());
            if (header.requestId() != null) {
                MDC.put(CurrentExchange.MDC_KEY, header.requestId());
            }
        }
    }

    @Override
    public void close() {
        MDC.setContextMap(Objects.requireNonNullElse(previous, Map.of()));
    }
}
