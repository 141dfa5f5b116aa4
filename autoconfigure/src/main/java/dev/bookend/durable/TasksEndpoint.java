package dev.bookend.durable;

import dev.bookend.durable.FailedTasks.FailedTask;
import dev.bookend.durable.FailedTasks.Retried;
import dev.bookend.durable.TaskCounter.Census;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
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

/** Shows what waits, and lists, retries and deletes the tasks that have failed. It shows no payload. */
@Endpoint(id = "bookendtasks", defaultAccess = Access.NONE)
final class TasksEndpoint {

    static final String RETRIED = "retried";

    static final String SKIPPED = "skipped";

    static final String DELETED = "deleted";

    static final String KINDS = "kinds";

    private static final int LISTED = 100;

    private static final Logger logger = LoggerFactory.getLogger(TasksEndpoint.class);

    private final FailedTasks failed;

    private final TaskCounter counter;

    private final TaskScheduling scheduling;

    /** A filter may give this request a tenant like any other. */
    private final TableLocation location;

    TasksEndpoint(FailedTasks failed, TaskCounter counter, TaskScheduling scheduling, TableLocation location) {
        this.failed = failed;
        this.counter = counter;
        this.scheduling = scheduling;
        this.location = location;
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

    @ReadOperation
    Report list() {
        return location.withoutTenant(() -> {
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
            return new Report(census.total().pending(), census.total().failed(), kinds, failed.latest(LISTED));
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

    /** At {@code /kinds/{name}}. An operation's path can have no fixed part, so the word is a selector too. */
    @WriteOperation
    Map<String, Integer> retryKind(@Selector String kinds, @Selector String name) {
        return revive(() -> KINDS.equals(kinds) ? failed.retryAll(name) : Retried.NONE);
    }

    @DeleteOperation
    Map<String, Integer> delete(@Selector String id) {
        int count = location.withoutTenant(() -> failed.delete(id));
        if (count > 0) {
            logger.info("Failed durable task {} was deleted through Actuator", id);
        }
        return Map.of(DELETED, count);
    }

    private Map<String, Integer> revive(Supplier<Retried> update) {
        Retried result = location.withoutTenant(update);
        scheduling.wake(null);
        return result.skipped() > 0
                ? Map.of(RETRIED, result.retried(), SKIPPED, result.skipped())
                : Map.of(RETRIED, result.retried());
    }
}
