package dev.bookend.lifecycle;

import dev.bookend.lifecycle.internal.http.AsyncAwareRequest;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpStatusCode;
import org.springframework.http.ProblemDetail;
import org.springframework.http.ResponseEntity;
import org.springframework.web.ErrorResponse;
import org.springframework.web.context.request.NativeWebRequest;
import org.springframework.web.context.request.async.AsyncRequestTimeoutException;
import org.springframework.web.context.request.async.CallableProcessingInterceptor;
import org.springframework.web.servlet.ModelAndView;
import org.springframework.web.servlet.mvc.method.annotation.StreamingResponseBodyReturnValueHandler;

/** Makes the request current in its {@code Callable} or streaming body, and gives a covered Callable its own work. */
final class CallableInterceptor implements CallableProcessingInterceptor {

    private final CurrentRequest current;

    private final Lifecycle lifecycle;

    CallableInterceptor(CurrentRequest current, Lifecycle lifecycle) {
        this.current = current;
        this.lifecycle = lifecycle;
    }

    @Override
    public <T> void beforeConcurrentHandling(NativeWebRequest request, Callable<T> task) {
        Coverage coverage = coverage(state(request), task);
        if (coverage != null) {
            coverage.expectCallable();
        }
    }

    @Override
    public <T> void preProcess(NativeWebRequest request, Callable<T> task) {
        RequestState state = state(request);
        if (state == null) {
            return;
        }
        current.enter(state);
        Coverage coverage = coverage(state, task);
        if (coverage != null) {
            try {
                coverage.begin();
            } catch (Throwable ex) {
                // Spring calls postProcess only where preProcess has returned.
                current.leave(state);
                throw ex;
            }
        }
    }

    @Override
    public <T> void postProcess(NativeWebRequest request, Callable<T> task, @Nullable Object result) {
        RequestState state = state(request);
        if (state == null) {
            return;
        }
        try {
            Coverage coverage = coverage(state, task);
            CallableRace race = state.callable();
            if (coverage != null && race != null) {
                if (result instanceof Throwable thrown && !coverage.abandoned()) {
                    state.verdict.threw(thrown);
                }
                // After a time-out the response is no longer ours to ask.
                race.finish(coverage.abandoned() ? 0 : status(result, state), result);
                if (coverage.abandoned()) {
                    // Spring sends whichever result is set first, and this one may claim what was just rolled back.
                    throw new AsyncRequestTimeoutException();
                }
            }
        } finally {
            lifecycle.announceVerdict(state);
            current.leave(state);
        }
    }

    @Override
    @SuppressWarnings("NullAway") // Spring takes null for a result like any other.
    public <T> Object handleTimeout(NativeWebRequest request, Callable<T> task) {
        Coverage coverage = coverage(state(request), task);
        CallableRace race = coverage != null ? coverage.callable() : null;
        return race != null ? race.resultOr(RESULT_NONE) : RESULT_NONE;
    }

    /** The status that this result is going to get, in a later dispatch. */
    private static int status(@Nullable Object result, RequestState state) {
        HttpStatusCode status = null;
        if (result instanceof ResponseEntity<?> entity) {
            status = entity.getStatusCode();
        } else if (result instanceof ErrorResponse error) {
            status = error.getStatusCode();
        } else if (result instanceof ModelAndView view) {
            status = view.getStatus();
        } else if (result instanceof ProblemDetail problem) {
            return problem.getStatus();
        }
        return status != null ? status.value() : state.delivery.status();
    }

    private static @Nullable RequestState state(NativeWebRequest request) {
        AsyncAwareRequest ours = request.getNativeRequest(AsyncAwareRequest.class);
        return ours != null && ours.listener() instanceof ResponseWatch watch ? watch.state : null;
    }

    /** A streaming body runs as a Callable too, but must not keep a connection for as long as it streams. */
    private static @Nullable Coverage coverage(@Nullable RequestState state, Callable<?> task) {
        boolean streaming = task.getClass().getEnclosingClass() == StreamingResponseBodyReturnValueHandler.class;
        return state != null && !streaming ? state.coverage : null;
    }
}
