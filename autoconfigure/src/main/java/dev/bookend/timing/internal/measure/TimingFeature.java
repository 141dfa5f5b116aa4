package dev.bookend.timing.internal.measure;

import dev.bookend.lifecycle.RequestOutcome;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.Feature;
import dev.bookend.lifecycle.internal.Meters;
import dev.bookend.lifecycle.internal.PathPatterns;
import dev.bookend.lifecycle.internal.PerRoute;
import dev.bookend.timing.TimingProperties;
import jakarta.servlet.DispatcherType;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import org.springframework.beans.factory.BeanFactory;

/** Follows each request from its first filter to its last byte, and then writes its line and its metrics. */
public final class TimingFeature implements Feature {

    private final PathPatterns excluded;

    private final LineFormat format;

    private final RequestLog log;

    private final TimingHeaders headers;

    private final PerRoute<RouteMeters> routes;

    public TimingFeature(TimingProperties properties, Meters meters, LineFormat format, BeanFactory beans) {
        this.excluded = PathPatterns.parse(properties.excludePaths(), "bookend.timing.exclude-paths", beans);
        this.format = format;
        this.log = new RequestLog(format, properties.sampleRate());
        this.headers = new TimingHeaders(properties, format);
        this.routes = new PerRoute<>((method, uri) -> new RouteMeters(meters, method, uri));
    }

    @Override
    public int getOrder() {
        return LOG_LINE;
    }

    @Override
    public void requestStarted(Exchange exchange, HttpServletRequest request) {
        String userAgent = format.wantsUserAgent() ? request.getHeader("User-Agent") : null;
        RequestTimeline timeline = new RequestTimeline(excluded.matches(request), userAgent, TraceIds.current());
        exchange.state(RequestTimeline.class, () -> timeline);
    }

    @Override
    public void handlerChosen(Exchange exchange, HttpServletRequest request, Object handler) {
        RequestTimeline timeline = exchange.state(RequestTimeline.class);
        // The error page of a request that a filter has rejected is not that request's handler.
        if (timeline != null && request.getDispatcherType() != DispatcherType.ERROR) {
            timeline.handlerChosen(exchange, handler);
        }
    }

    @Override
    public void checkpointRestored(Exchange exchange) {
        RequestTimeline timeline = exchange.state(RequestTimeline.class);
        if (timeline != null) {
            timeline.retry();
        }
    }

    @Override
    public void beforeResponse(Exchange exchange, HttpServletRequest request, HttpServletResponse response) {
        RequestTimeline timeline = exchange.state(RequestTimeline.class);
        if (timeline != null) {
            timeline.headersLeave(exchange);
            headers.write(exchange, response);
        }
    }

    @Override
    public void requestOver(Exchange exchange, RequestOutcome outcome) {
        RequestTimeline timeline = exchange.state(RequestTimeline.class);
        if (timeline == null) {
            return;
        }

        RequestRecord request = format.capture(exchange, outcome);
        timeline.finish(request);
        try {
            routes.get(exchange).record(request, outcome.duration().toNanos());
        } finally {
            log.write(exchange, timeline, request, outcome);
        }
    }
}
