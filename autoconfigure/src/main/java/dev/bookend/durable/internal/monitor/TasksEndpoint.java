package dev.bookend.durable.internal.monitor;

import dev.bookend.durable.internal.monitor.TaskCounter.Census;
import dev.bookend.durable.internal.monitor.TaskCounter.Counts;
import dev.bookend.durable.internal.payload.TaskFormat.Header;
import dev.bookend.durable.internal.run.TaskCatalog;
import dev.bookend.durable.internal.scheduler.TaskScheduling;
import dev.bookend.durable.internal.store.FailedTasks;
import dev.bookend.durable.internal.store.FailedTasks.Retried;
import dev.bookend.durable.internal.store.PendingTasks;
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
import org.springframework.core.log.LogFormatUtils;

/**
 * Shows the tasks that wait, run and have failed, and lets an operator start or delete them.
 * It shows no payload, and no message that could quote one. Each operation leaves the request's thread, to which a
 * filter may have given a tenant.
 */
@Endpoint(id = "bookendtasks", defaultAccess = Access.NONE)
public final class TasksEndpoint {

    static final String SKIPPED = "skipped";

    static final String KINDS = "kinds";

    private static final String RETRIED = "retried";

    private static final int LISTED = 100;

    private static final Logger logger = LoggerFactory.getLogger(TasksEndpoint.class);

    private final TaskTable table;

    private final TaskCatalog catalog;

    private final TaskScheduling scheduling;

    private final FailedTasks failed;

    private final PendingTasks pending;

    private final TaskCounter counter;

    public TasksEndpoint(TaskTable table, TaskCatalog catalog, TaskScheduling scheduling) {
        this.table = table;
        this.catalog = catalog;
        this.scheduling = scheduling;
        this.failed = new FailedTasks(table);
        this.pending = new PendingTasks(table);
        this.counter = new TaskCounter(table, catalog);
    }

    /** The counts, and the latest failures. */
    record Report(long pending, long failed, Map<String, Kind> kinds, List<FailedTask> tasks)
            implements OperationResponseBody {}

    record Kind(
            long pending,
            long due,
            long running,
            long failed,
            @Nullable String oldestDueAt) {

        Kind(Counts counts) {
            this(
                    counts.pending(),
                    counts.due(),
                    counts.running(),
                    counts.failed(),
                    Objects.toString(counts.oldestDue(), null));
        }
    }

    record FailedTask(
            String id,
            @Nullable String task,
            @Nullable String label,
            @Nullable String requestId,
            @Nullable String enqueuedAt,
            @Nullable String failedAt,
            int attempts,
            @Nullable String reason) {

        static FailedTask of(TaskRow row) {
            Header header = row.header();
            return new FailedTask(
                    row.id(),
                    header != null ? header.task() : null,
                    row.label(),
                    row.requestId(),
                    header != null ? header.enqueuedAt() : null,
                    Objects.toString(row.failedAt(), null),
                    row.failures(),
                    row.pickedBy());
        }
    }

    /** The tasks of one kind that are running, and the next that wait. */
    record Queue(List<PendingTask> running, List<PendingTask> next) implements OperationResponseBody {}

    record PendingTask(
            String id,
            @Nullable String label,
            @Nullable String requestId,
            @Nullable String enqueuedAt,
            String dueAt,
            int failedAttempts,
            @Nullable String lastException,
            @Nullable String node) {

        static PendingTask of(TaskRow row) {
            Header header = row.header();
            return new PendingTask(
                    row.taskId(),
                    row.label(),
                    row.requestId(),
                    header != null ? header.enqueuedAt() : null,
                    row.due().toString(),
                    row.failures(),
                    row.lastFailure(),
                    row.pickedBy());
        }
    }

    @ReadOperation
    Report list() {
        return TableLocation.withoutTenant(() -> {
            Census census = counter.count();
            Map<String, Kind> kinds = new LinkedHashMap<>();
            census.kinds().forEach((name, counts) -> kinds.put(name, new Kind(counts)));
            Counts total = census.total();
            return new Report(total.pending(), total.failed(), kinds, failed.latest(LISTED, FailedTask::of));
        });
    }

    /** Answers at {@code /kinds/{name}}. An operation's path can have no fixed part, so "kinds" is a selector too. */
    @ReadOperation
    @Nullable
    Queue listKind(@Selector String kinds, @Selector String name) {
        if (!KINDS.equals(kinds)) {
            return null;
        }
        Queue queue = TableLocation.withoutTenant(() -> new Queue(
                pending.list(name, true, LISTED, PendingTask::of), pending.list(name, false, LISTED, PendingTask::of)));
        return catalog.names().contains(name)
                        || !queue.running().isEmpty()
                        || !queue.next().isEmpty()
                ? queue
                : null;
    }

    @WriteOperation
    Map<String, Integer> retryAll() {
        return change(() -> counts(failed.retryAll(null), "all kinds"));
    }

    @WriteOperation
    Map<String, Integer> retryKind(@Selector String kinds, @Selector String name) {
        return change(() -> counts(
                KINDS.equals(kinds) ? failed.retryAll(name) : Retried.NONE, LogFormatUtils.formatValue(name, true)));
    }

    /** Gives a failed task a fresh set of attempts, or starts a waiting one ahead of its time. */
    @WriteOperation
    Map<String, Integer> retry(@Selector String id) {
        return change(() -> table.find(TaskTable.FAILED, id)
                .map(row -> counts(failed.retry(id), row.describe()))
                .or(() -> pending.find(id).map(this::advance))
                .orElseGet(() -> Map.of(RETRIED, 0)));
    }

    /** Deletes a failed task, or one that waits for a kind which this node does not know and so may wait for ever. */
    @DeleteOperation
    Map<String, Integer> delete(@Selector String id) {
        Optional<TaskRow> deleted = TableLocation.withoutTenant(() -> table.find(TaskTable.FAILED, id)
                .filter(row -> failed.delete(id) > 0)
                .or(() -> pending.find(id).filter(row -> !row.picked() && catalog.lacks(row) && table.remove(row))));
        deleted.ifPresent(row -> logger.info("Durable task {} was deleted through Actuator", row.describe()));
        return Map.of("deleted", deleted.isPresent() ? 1 : 0);
    }

    private Map<String, Integer> advance(TaskRow row) {
        if (!pending.advance(row)) {
            return Map.of(SKIPPED, 1);
        }
        logger.info("Durable task {} was made due through Actuator", row.describe());
        return Map.of("advanced", 1);
    }

    private Map<String, Integer> change(Supplier<Map<String, Integer>> update) {
        Map<String, Integer> counts = TableLocation.withoutTenant(update);
        scheduling.wake(null);
        return counts;
    }

    private static Map<String, Integer> counts(Retried result, String subject) {
        if (result.retried() > 0) {
            logger.info("Failed durable tasks were retried through Actuator: {} of {}", result.retried(), subject);
        }
        return result.skipped() > 0
                ? Map.of(RETRIED, result.retried(), SKIPPED, result.skipped())
                : Map.of(RETRIED, result.retried());
    }
}
