package dev.bookend.timing;

import dev.bookend.lifecycle.RequestOutcome;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.Feature;
import dev.bookend.lifecycle.internal.Meters;
import dev.bookend.lifecycle.internal.PathPatterns;
import dev.bookend.lifecycle.internal.PerRoute;
import dev.bookend.timing.internal.RequestsInFlight;
import jakarta.servlet.DispatcherType;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.util.List;
import java.util.concurrent.TimeUnit;

/** Follows each request from its first filter to its last byte, and then writes its line and its metrics. */
final class TimingFeature implements Feature {

    private final PathPatterns excluded;

    private final long slowThreshold;

    private final RequestLog log;

    private final TimingHeaders headers;

    private final PerRoute<RouteMeters> routes;

    TimingFeature(TimingProperties properties, PathPatterns excluded, Meters meters, List<String> featureKeys) {
        this.excluded = excluded;
        this.slowThreshold = TimeUnit.NANOSECONDS.convert(properties.getSlowThreshold());
        this.log = new RequestLog(properties, featureKeys);
        this.headers = new TimingHeaders(properties);
        this.routes = new PerRoute<>((method, uri) -> new RouteMeters(meters, method, uri));
    }

    @Override
    public int getOrder() {
        return LOG_LINE;
    }

    @Override
    public void requestStarted(Exchange exchange, HttpServletRequest request) {
        String userAgent = log.wantsUserAgent() ? request.getHeader("User-Agent") : null;
        RequestTimeline timeline =
                new RequestTimeline(exchange, excluded.matches(request), userAgent, TraceIds.current());
        exchange.state(RequestTimeline.class, () -> timeline);
    }

    @Override
    public void handlerChosen(Exchange exchange, HttpServletRequest request, Object handler) {
        RequestTimeline timeline = exchange.state(RequestTimeline.class);
        // The error page of a request that a filter has rejected is not that request's handler.
        if (timeline != null && request.getDispatcherType() != DispatcherType.ERROR) {
            timeline.handlerChosen(handler);
        }
    }

    @Override
    public void beforeResponse(Exchange exchange, HttpServletRequest request, HttpServletResponse response) {
        RequestTimeline timeline = exchange.state(RequestTimeline.class);
        if (timeline != null) {
            timeline.headersLeave();
            headers.write(exchange, response);
        }
    }

    @Override
    public void requestOver(Exchange exchange, RequestOutcome outcome) {
        RequestTimeline timeline = exchange.state(RequestTimeline.class);
        if (timeline == null) {
            return;
        }

        timeline.finish();
        long duration = outcome.duration().toNanos();
        boolean slow = slowThreshold > 0
                && duration >= slowThreshold
                && !RequestsInFlight.isLongLived(exchange)
                && !timeline.eventStreamTimedOut(outcome);
        try {
            routes.get(exchange).record(timeline, duration, slow);
        } finally {
            log.write(timeline, outcome, slow);
        }
    }
}
