package dev.bookend.durable.internal.monitor;

import dev.bookend.durable.internal.monitor.TaskCounter.Census;
import dev.bookend.durable.internal.payload.TaskFormat.Header;
import dev.bookend.durable.internal.run.TaskCatalog;
import dev.bookend.durable.internal.scheduler.TaskScheduling;
import dev.bookend.durable.internal.store.FailedTasks;
import dev.bookend.durable.internal.store.FailedTasks.Retried;
import dev.bookend.durable.internal.store.TableLocation;
import dev.bookend.durable.internal.store.TaskRow;
import dev.bookend.durable.internal.store.TaskTable;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Supplier;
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

/**
 * Shows what waits, and lists, retries and deletes the tasks that have failed. It shows no payload, and no message that
 * could quote one. Each operation leaves the request's thread, to which a filter may have given a tenant.
 */
@Endpoint(id = "bookendtasks", defaultAccess = Access.NONE)
public final class TasksEndpoint {

    static final String RETRIED = "retried";

    static final String SKIPPED = "skipped";

    static final String DELETED = "deleted";

    static final String KINDS = "kinds";

    private static final int LISTED = 100;

    private static final Logger logger = LoggerFactory.getLogger(TasksEndpoint.class);

    private final FailedTasks failed;

    private final TaskCounter counter;

    private final TaskScheduling scheduling;

    public TasksEndpoint(TaskTable table, TaskCatalog catalog, TaskScheduling scheduling) {
        this.failed = new FailedTasks(table);
        this.counter = new TaskCounter(table, catalog);
        this.scheduling = scheduling;
    }

    /** The counts, and the latest failures. */
    record Report(long pending, long failed, Map<String, Kind> kinds, List<FailedTask> tasks)
            implements OperationResponseBody {}

    record Kind(
            long pending,
            long due,
            long running,
            long failed,
            @Nullable String oldestDueAt) {}

    record FailedTask(
            String id,
            @Nullable String task,
            @Nullable String requestId,
            @Nullable String enqueuedAt,
            @Nullable String failedAt,
            int attempts,
            @Nullable String reason) {

        static FailedTask of(TaskRow row) {
            Optional<Header> header = Optional.ofNullable(row.header());
            return new FailedTask(
                    row.id(),
                    header.map(Header::task).orElse(null),
                    header.map(Header::requestId).orElse(null),
                    header.map(Header::enqueuedAt).orElse(null),
                    Objects.toString(row.lastFailure(), null),
                    row.failures(),
                    row.pickedBy());
        }
    }

    @ReadOperation
    Report list() {
        return TableLocation.withoutTenant(() -> {
            Census census = counter.count();
            Map<String, Kind> kinds = new LinkedHashMap<>();
            census.kinds()
                    .forEach((name, counts) -> kinds.put(
                            name,
                            new Kind(
                                    counts.pending(),
                                    counts.due(),
                                    counts.running(),
                                    counts.failed(),
                                    Objects.toString(counts.oldestDue(), null))));
            return new Report(
                    census.total().pending(), census.total().failed(), kinds, failed.latest(LISTED, FailedTask::of));
        });
    }

    @WriteOperation
    Map<String, Integer> retryAll() {
        return revive(() -> failed.retryAll(null));
    }

    @WriteOperation
    Map<String, Integer> retry(@Selector String id) {
        return revive(() -> failed.retry(id));
    }

    /** Answers at {@code /kinds/{name}}. An operation's path can have no fixed part, so "kinds" is a selector too. */
    @WriteOperation
    Map<String, Integer> retryKind(@Selector String kinds, @Selector String name) {
        return revive(() -> KINDS.equals(kinds) ? failed.retryAll(name) : Retried.NONE);
    }

    @DeleteOperation
    Map<String, Integer> delete(@Selector String id) {
        int count = TableLocation.withoutTenant(() -> failed.delete(id));
        if (count > 0) {
            logger.info("Failed durable task {} was deleted through Actuator", id);
        }
        return Map.of(DELETED, count);
    }

    private Map<String, Integer> revive(Supplier<Retried> update) {
        Retried result = TableLocation.withoutTenant(update);
        scheduling.wake(null);
        return result.skipped() > 0
                ? Map.of(RETRIED, result.retried(), SKIPPED, result.skipped())
                : Map.of(RETRIED, result.retried());
    }
}
