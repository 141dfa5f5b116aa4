package dev.bookend.timing.internal.measure;

import dev.bookend.lifecycle.RequestOutcome;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.timing.internal.line.RequestPhase;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.core.ResolvableType;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.context.request.async.AsyncRequestTimeoutException;
import org.springframework.web.method.HandlerMethod;
import org.springframework.web.servlet.mvc.method.annotation.SseEmitter;

/** What timing keeps for one request: what has to be read at its start, and when it passed from phase to phase. */
final class RequestTimeline {

    /** The length of a phase that the request did not have, and the time of a step that it has not reached. */
    static final long NONE = -1;

    private final boolean excluded;

    private final @Nullable String userAgent;

    private final @Nullable TraceIds trace;

    // Each plain field is written before the next volatile one, which publishes it to other threads.
    private @Nullable Object handler;

    private volatile long handlerAt = NONE;

    private long settledBeforeHeaders;

    private volatile long headersAt = NONE;

    private volatile boolean retried;
    private volatile @Nullable RequestRecord finished;

    /** The age from which the request counts as having held its thread. Only {@link StuckRequests} uses it. */
    long busySince;

    RequestTimeline(boolean excluded, @Nullable String userAgent, @Nullable TraceIds trace) {
        this.excluded = excluded;
        this.userAgent = userAgent;
        this.trace = trace;
    }

    boolean excluded() {
        return excluded;
    }

    @Nullable
    String userAgent() {
        return userAgent;
    }

    @Nullable
    TraceIds trace() {
        return trace;
    }

    void handlerChosen(Exchange exchange, Object handler) {
        if (handlerAt == NONE && headersAt == NONE) {
            this.handler = handler;
            handlerAt = exchange.elapsedNanos();
        }
    }

    /** Returns the request's first handler, if one has been chosen. */
    @Nullable
    Object handler() {
        return handlerAt != NONE ? handler : null;
    }

    /** Whether the request is an event stream that timed out, perhaps before its first event. */
    boolean eventStreamTimedOut(RequestOutcome outcome) {
        if (!(outcome.exception() instanceof AsyncRequestTimeoutException)
                || !(handler() instanceof HandlerMethod method)) {
            return false;
        }
        ResolvableType returned = ResolvableType.forMethodReturnType(method.getMethod());
        RequestMapping mapping = method.getMethodAnnotation(RequestMapping.class);
        return SseEmitter.class.isAssignableFrom((returned.hasGenerics() ? returned.getGeneric() : returned).toClass())
                || (mapping != null && List.of(mapping.produces()).contains("text/event-stream"));
    }

    void headersLeave(Exchange exchange) {
        settledBeforeHeaders = exchange.settleNanos();
        headersAt = exchange.elapsedNanos();
    }

    boolean headersLeft() {
        return headersAt != NONE;
    }

    void retry() {
        retried = true;
    }

    boolean retried() {
        return retried;
    }

    void finish(RequestRecord record) {
        finished = record;
    }

    /** What the line was made of, once it has been written. */
    @Nullable
    RequestRecord finished() {
        return finished;
    }

    /** How much of the request's whole duration a phase took, or {@link #NONE}, given the time of its commit. */
    long nanos(RequestPhase phase, long duration, long settled) {
        // The headers can be noted after the clock has stopped, for a client that hung up before they left.
        long headers = headersLeft() ? Math.min(headersAt, duration) : duration;
        // A read-only transaction stays open while a large body goes out.
        long settledEarly = headersLeft() ? settledBeforeHeaders : settled;
        return switch (phase) {
            case FILTERS -> handlerAt != NONE ? handlerAt : headers;
            case HANDLER -> handlerAt != NONE ? Math.max(0, headers - handlerAt - settledEarly) : NONE;
            case COMMIT -> settled > 0 ? settled : NONE;
            case RESPONSE -> Math.max(0, duration - headers - (settled - settledEarly));
        };
    }
}
