package dev.bookend.durable.internal.run;

import dev.bookend.durable.internal.store.TaskRow;
import dev.bookend.lifecycle.internal.Meters;
import dev.bookend.sql.internal.QueryCounter;
import dev.bookend.timing.internal.FieldLog;
import dev.bookend.timing.internal.LogValues;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.LongConsumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.util.function.SingletonSupplier;

/** Writes the line of each attempt, in the format of a request's, and times the attempt. */
public final class AttemptLog {

    private static final Logger logger = LoggerFactory.getLogger("dev.bookend.task");

    private final Map<List<String>, LongConsumer> timers = new ConcurrentHashMap<>();

    private final Meters meters;

    private final Supplier<FieldLog> lines;

    private final Supplier<QueryCounter> queries;

    public AttemptLog(Meters meters, ObjectProvider<FieldLog> lines, ObjectProvider<QueryCounter> queries) {
        this.meters = meters;
        this.lines = SingletonSupplier.of(() -> lines.getIfAvailable(() -> (log, fields) -> {}));
        this.queries = SingletonSupplier.of(() -> queries.getIfAvailable(() -> (work, keys) -> work.run()));
    }

    /** Runs an attempt's work, and returns the keys for its SQL if that is watched. */
    Map<String, Object> countingSql(Runnable work) {
        Map<String, Object> keys = new LinkedHashMap<>();
        queries.get().count(work, keys::put);
        return keys;
    }

    void write(
            RunningAttempt attempt,
            @Nullable FailedAttempt failure,
            @Nullable Duration retryIn,
            Map<String, Object> sql) {
        long nanos = attempt.elapsedNanos();
        String ended = failure != null ? failure.outcome() : "success";
        String outcome = attempt.isLost() ? "lost" : ended;
        timers.computeIfAbsent(List.of(attempt.row().kind(), outcome), this::timer)
                .accept(nanos);
        if (logger.isInfoEnabled()) {
            Map<String, @Nullable Object> fields = begin(attempt.row(), outcome);
            fields.put("duration_ms", LogValues.millis(nanos));
            fields.put("waited_ms", attempt.waited().toMillis());
            fields.put("request_id", attempt.row().requestId());
            if (failure != null && !attempt.isLost()) {
                fields.put("exception", LogValues.name(failure.cause()));
                fields.put(retryIn != null ? "retry_in_ms" : "gave_up", retryIn != null ? retryIn.toMillis() : true);
            }
            fields.putAll(sql);
            lines.get().info(logger, fields);
        }
    }

    /** Writes the line that a node which has died could not. */
    void writeLost(TaskRow row) {
        Map<String, @Nullable Object> fields = begin(row, "lost");
        fields.put("request_id", row.requestId());
        lines.get().info(logger, fields);
    }

    private static Map<String, @Nullable Object> begin(TaskRow row, String outcome) {
        Map<String, @Nullable Object> fields = new LinkedHashMap<>();
        fields.put("task", row.kind());
        fields.put("task_id", row.taskId());
        fields.put("label", row.label());
        fields.put("attempt", row.failures() + 1);
        fields.put("outcome", outcome);
        return fields;
    }

    private LongConsumer timer(List<String> tags) {
        return meters.timer(
                "bookend.durable", "Attempts at durable tasks", "task", tags.get(0), "outcome", tags.get(1));
    }
}
