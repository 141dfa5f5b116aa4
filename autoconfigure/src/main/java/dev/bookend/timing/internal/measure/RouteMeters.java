package dev.bookend.timing.internal.measure;

import dev.bookend.lifecycle.internal.Meters;
import dev.bookend.timing.internal.line.RequestPhase;
import java.util.EnumMap;
import java.util.Map;
import java.util.Objects;
import java.util.function.LongConsumer;
import java.util.function.Supplier;
import org.springframework.util.function.SingletonSupplier;

/** The {@code bookend.request.*} meters of one method and uri. */
final class RouteMeters {

    /** Each timer is made on first use, so that a route without a transaction has no series for its commit. */
    private final Map<RequestPhase, Supplier<LongConsumer>> timers = new EnumMap<>(RequestPhase.class);

    /** The counter is made at once, since Prometheus sees no increase in a series that begins at 1. */
    private final LongConsumer slowRequests;

    RouteMeters(Meters meters, String method, String uri) {
        String slow = "Requests that took bookend.timing.slow-threshold or longer";
        slowRequests = meters.counter("bookend.request.slow", slow, "method", method, "uri", uri);
        String phases = "Time that requests spent in filters, the handler, the commit and sending the response";
        for (RequestPhase phase : RequestPhase.ALL) {
            String[] tags = {"method", method, "uri", uri, "phase", phase.tag()};
            timers.put(phase, SingletonSupplier.of(() -> meters.timer("bookend.request.phase", phases, tags)));
        }
    }

    void record(RequestRecord request, long duration) {
        for (RequestPhase phase : RequestPhase.ALL) {
            long nanos = request.nanos(phase, duration);
            if (nanos != RequestTimeline.NONE) {
                Objects.requireNonNull(timers.get(phase)).get().accept(nanos);
            }
        }
        if (request.slow()) {
            slowRequests.accept(1);
        }
    }
}
