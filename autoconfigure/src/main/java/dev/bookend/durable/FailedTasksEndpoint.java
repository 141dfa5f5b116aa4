package dev.bookend.durable;

import dev.bookend.durable.TaskFormat.Header;
import dev.bookend.durable.TaskTable.FailedRow;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.boot.actuate.endpoint.Access;
import org.springframework.boot.actuate.endpoint.OperationResponseBody;
import org.springframework.boot.actuate.endpoint.annotation.DeleteOperation;
import org.springframework.boot.actuate.endpoint.annotation.Endpoint;
import org.springframework.boot.actuate.endpoint.annotation.ReadOperation;
import org.springframework.boot.actuate.endpoint.annotation.Selector;
import org.springframework.boot.actuate.endpoint.annotation.WriteOperation;

/** Lists, retries and deletes the tasks that have failed. It shows no payload, and no message that could quote one. */
@Endpoint(id = "bookendtasks", defaultAccess = Access.NONE)
final class FailedTasksEndpoint {

    private static final int LISTED = 100;

    private static final Logger logger = LoggerFactory.getLogger(FailedTasksEndpoint.class);

    private final TaskTable table;

    private final TaskFormat format;

    private final TaskScheduling scheduling;

    FailedTasksEndpoint(TaskTable table, TaskFormat format, TaskScheduling scheduling) {
        this.table = table;
        this.format = format;
        this.scheduling = scheduling;
    }

    /** The counts, and the latest failures. */
    record Report(long pending, long failed, List<FailedTask> tasks) implements OperationResponseBody {}

    record FailedTask(
            String id,
            @Nullable String task,
            @Nullable String requestId,
            @Nullable String enqueuedAt,
            @Nullable String failedAt,
            int attempts,
            @Nullable String reason) {}

    @ReadOperation
    Report list() {
        return new Report(
                table.count(TaskTable.PENDING), table.count(TaskTable.FAILED), table.failed(LISTED, this::describe));
    }

    @WriteOperation
    Map<String, Integer> retryAll() {
        return retried(table.retry(null));
    }

    @WriteOperation
    Map<String, Integer> retry(@Selector String id) {
        return retried(table.retry(id));
    }

    @DeleteOperation
    Map<String, Integer> delete(@Selector String id) {
        int count = table.delete(TaskTable.FAILED, id);
        if (count > 0) {
            logger.info("Failed durable task {} was deleted through Actuator", id);
        }
        return Map.of("deleted", count);
    }

    private Map<String, Integer> retried(int count) {
        scheduling.wake();
        return Map.of("retried", count);
    }

    private FailedTask describe(FailedRow row, byte @Nullable [] document) {
        String failedAt = Objects.toString(row.failedAt(), null);
        try {
            Header header = format.readHeader(document);
            return new FailedTask(
                    row.id(),
                    header.task(),
                    header.requestId(),
                    header.enqueuedAt(),
                    failedAt,
                    row.attempts(),
                    row.reason());
        } catch (IOException ex) {
            return new FailedTask(row.id(), null, null, null, failedAt, row.attempts(), row.reason());
        }
    }
}
