package dev.bookend.transaction.internal.flow;

import dev.bookend.lifecycle.FailureReason;
import dev.bookend.lifecycle.internal.Meters;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/** The meters of one route. */
final class TransactionMeters {

    private final Map<Ending, LongConsumer> timers = new ConcurrentHashMap<>();

    private final Meters meters;

    private final String method;

    private final String uri;

    private final LongConsumer retries;

    TransactionMeters(Meters meters, String method, String uri) {
        this.meters = meters;
        this.method = method;
        this.uri = uri;
        this.retries = meters.counter(
                "bookend.transaction.retries",
                "Attempts that were rolled back and repeated",
                "method",
                method,
                "uri",
                uri);
        // The series of failed commits begin at zero, or an alert on their increase would miss the first one.
        timer(new Ending(TransactionResult.COMMIT_FAILED, FailureReason.COMMIT));
        timer(new Ending(TransactionResult.IN_DOUBT, FailureReason.COMMIT));
    }

    void record(TransactionResult result, @Nullable FailureReason reason, long nanos, int retried) {
        timer(new Ending(result, reason)).accept(nanos);
        if (retried > 0) {
            retries.accept(retried);
        }
    }

    private LongConsumer timer(Ending ending) {
        return timers.computeIfAbsent(ending, this::register);
    }

    private LongConsumer register(Ending ending) {
        String reason = ending.reason() != null ? ending.reason().name().toLowerCase(Locale.ROOT) : "none";
        String[] tags = {"method", method, "uri", uri, "outcome", ending.result().label, "reason", reason};
        return meters.timer("bookend.transaction", "Time for which a request's transaction was open", tags);
    }

    private record Ending(
            TransactionResult result, @Nullable FailureReason reason) {}
}
