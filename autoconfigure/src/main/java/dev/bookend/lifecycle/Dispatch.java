package dev.bookend.lifecycle;

import dev.bookend.lifecycle.internal.UnitOfWork;
import dev.bookend.lifecycle.internal.http.HeldResponse;
import dev.bookend.lifecycle.internal.http.ReplayableRequest;
import jakarta.servlet.ServletException;
import jakarta.servlet.ServletRequest;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.io.InputStream;
import java.io.Reader;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import org.springframework.core.MethodParameter;
import org.springframework.http.HttpEntity;
import org.springframework.web.bind.annotation.RequestBody;
import org.springframework.web.method.HandlerMethod;

/**
 * One call of a servlet, with its forwards: the request and response that it is given, and when they are held. A held
 * response is let go when the dispatch or a forward ends ({@link Recovery#conclude}), when the request becomes
 * asynchronous ({@link Lifecycle#beforeAsync}), or early, at a flush or an overflow that this class yields to.
 */
final class Dispatch implements HeldResponse.Holder {

    final ReplayableRequest request;

    final HeldResponse response;

    private final RequestState state;

    private final Lifecycle lifecycle;

    private final int maxBuffer;

    private int depth;

    /** Where the response stood before the handler, or before whatever asked to hold it. */
    private HeldResponse.@Nullable Checkpoint beforeHandler;

    private @Nullable Attempt attempt;

    private @Nullable Exception unhandled;

    private @Nullable Throwable answered;

    Dispatch(
            RequestState state,
            HttpServletRequest request,
            HttpServletResponse response,
            Lifecycle lifecycle,
            int maxBuffer) {
        this.state = state;
        this.lifecycle = lifecycle;
        this.maxBuffer = maxBuffer;
        this.request = new ReplayableRequest(request);
        this.response = new HeldResponse(response, maxBuffer, this);
    }

    /** How many forwards deep it is. */
    int depth() {
        return depth;
    }

    void forward(int levels) {
        depth += levels;
    }

    void holdIfNotBegun() {
        if (!response.held() && !response.begun()) {
            beforeHandler = response.hold();
        }
    }

    /** Gets ready for a covered handler: holds the response, and keeps or awaits the body where that is needed. */
    void prepare(Coverage coverage, HttpServletRequest handlerRequest) throws IOException {
        UnitOfWork work = coverage.work();
        beforeHandler = response.hold();
        boolean repeatable = work.attempts() > 1;
        request.keep(repeatable || work.eager() ? maxBuffer : 0, state.verdict::threw);
        if (work.eager()) {
            request.readAhead(takesRawBody(coverage.handler()));
        }
        attempt = repeatable ? Attempt.starting(state, handlerRequest, beforeHandler) : null;
    }

    private static boolean takesRawBody(Object handler) {
        return !(handler instanceof HandlerMethod method)
                || Arrays.stream(method.getMethodParameters()).anyMatch(Dispatch::isRawBody);
    }

    private static boolean isRawBody(MethodParameter parameter) {
        Class<?> type = parameter.getParameterType();
        return parameter.hasParameterAnnotation(RequestBody.class)
                || ServletRequest.class.isAssignableFrom(type)
                || HttpEntity.class.isAssignableFrom(type)
                || type == InputStream.class
                || type == Reader.class;
    }

    /** What the application's interceptors have set by now is not the handler's, and outlives its failure. */
    void handlerIsNext() {
        if (response.held()) {
            beforeHandler = response.hold();
        }
    }

    /** Whether the handler had begun to answer, as opposed to setting a header for the error that it then threw. */
    boolean answerBegun() {
        return beforeHandler != null && (response.begun() || response.getStatus() != beforeHandler.status());
    }

    void undoAnswer() {
        if (beforeHandler != null) {
            response.undo(beforeHandler);
        }
    }

    /** Whether the covered handler has failed and is waiting for its next attempt. */
    boolean retryDue() {
        Coverage coverage = state.coverage;
        return attempt != null && coverage != null && coverage.discarded();
    }

    @Nullable
    Attempt takeAttemptIfDiscarded() {
        Attempt discarded = retryDue() ? attempt : null;
        if (discarded != null) {
            attempt = null;
        }
        return discarded;
    }

    /** Keeps an exception that arose where Spring MVC would swallow it, for the last filter to throw. */
    void leaveUnhandled(Exception exception) {
        unhandled = exception;
    }

    /** Notes an exception from a view that has been answered, though it is still on its way up to the last filter. */
    void answered(Throwable exception) {
        answered = exception;
    }

    boolean hasAnswered(Throwable thrown) {
        return answered != null && Causes.include(thrown, Causes.unwrap(answered));
    }

    void throwUnhandled() throws ServletException {
        Exception exception = unhandled;
        unhandled = null;
        if (exception != null) {
            throw new ServletException("Request processing failed: " + exception, exception);
        }
    }

    @Override
    public boolean yieldsToFlush() {
        Coverage coverage = state.coverage;
        return coverage == null || coverage.concluded();
    }

    @Override
    public boolean yieldsToOverflow() {
        Coverage coverage = state.coverage;
        if (coverage == null || coverage.concluded()) {
            return true;
        }
        if (!coverage.canSettleNow() || retryDue()) {
            return false;
        }
        if (coverage.openHere() && !coverage.work().readOnly()) {
            state.record("early_commit", true);
        }
        lifecycle.seal(state);
        return true;
    }
}
