package dev.bookend.lifecycle.internal.request;

import dev.bookend.lifecycle.FailureReason;
import dev.bookend.lifecycle.RequestOutcome;
import dev.bookend.lifecycle.internal.server.Completion;
import java.time.Duration;
import java.util.Collections;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The {@link RequestOutcome} of a real request. */
record DefaultRequestOutcome(
        String requestId,
        String method,
        String path,
        @Nullable String route,
        @Nullable String handler,
        String remoteAddress,
        @Nullable String principalName,
        int status,
        Duration duration,
        long bytesSent,
        boolean aborted,
        @Nullable FailureReason failureReason,
        @Nullable Throwable exception,
        Map<String, Object> fields)
        implements RequestOutcome {

    static DefaultRequestOutcome of(RequestState state, Completion completion, Map<String, Object> fields) {
        int status = completion.status();
        boolean bodiless = state.method().equals("HEAD") || status == 204 || status == 304;
        return new DefaultRequestOutcome(
                state.requestId(),
                state.method(),
                state.line.path(),
                state.route(),
                state.handler(),
                state.line.remoteAddress(),
                state.principalName,
                status,
                Duration.ofNanos(state.elapsedNanos()),
                bodiless ? 0 : completion.bytes(),
                completion.broken(),
                state.verdict().reason(),
                exceptionOf(state),
                fields);
    }

    /** A failed commit keeps its own exception, since {@code failed=commit} is of no use without the cause. */
    private static @Nullable Throwable exceptionOf(RequestState state) {
        Throwable escaped = state.escaped;
        return escaped != null && state.verdict().reason() != FailureReason.COMMIT
                ? escaped
                : state.verdict().exception();
    }

    @Override
    public Map<String, Object> fields() {
        return Collections.unmodifiableMap(fields);
    }

    @Override
    public boolean succeeded() {
        return failureReason == null;
    }

    /** Shows the fields, since a hook may log its outcome and the path and the exception can hold secrets. */
    @Override
    public String toString() {
        return "RequestOutcome" + fields;
    }
}
