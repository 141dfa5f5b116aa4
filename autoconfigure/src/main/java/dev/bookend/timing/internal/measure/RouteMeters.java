package dev.bookend.timing.internal.measure;

import dev.bookend.lifecycle.internal.Meters;
import dev.bookend.timing.internal.line.RequestPhase;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.function.LongConsumer;

/** The {@code bookend.request.*} meters of one method and uri. */
final class RouteMeters {

    private final Meters meters;

    private final String method;

    private final String uri;

    /** Made on first use, so that a route without a transaction has no series for its commit. */
    private final AtomicReferenceArray<LongConsumer> timers = new AtomicReferenceArray<>(RequestPhase.ALL.size());

    /** Made at once: Prometheus sees no increase in a series that begins at 1. */
    private final LongConsumer slowRequests;

    RouteMeters(Meters meters, String method, String uri) {
        this.meters = meters;
        this.method = method;
        this.uri = uri;
        slowRequests = meters.counter(
                "bookend.request.slow",
                "Requests that took bookend.timing.slow-threshold or longer",
                "method",
                method,
                "uri",
                uri);
    }

    void record(RequestRecord request, long duration) {
        for (int i = 0; i < timers.length(); i++) {
            long nanos = request.nanos(RequestPhase.ALL.get(i), duration);
            if (nanos != RequestTimeline.NONE) {
                timer(i).accept(nanos);
            }
        }
        if (request.slow()) {
            slowRequests.accept(1);
        }
    }

    private LongConsumer timer(int index) {
        LongConsumer timer = timers.get(index);
        if (timer == null) {
            // Two threads may both get here; the registry gives them the same meter.
            timer = meters.timer(
                    "bookend.request.phase",
                    "Time that requests spent in filters, the handler, the commit and sending the response",
                    "method",
                    method,
                    "uri",
                    uri,
                    "phase",
                    RequestPhase.ALL.get(index).tag());
            timers.set(index, timer);
        }
        return timer;
    }
}
