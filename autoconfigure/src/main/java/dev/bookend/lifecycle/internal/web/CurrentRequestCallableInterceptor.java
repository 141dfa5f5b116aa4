package dev.bookend.lifecycle.internal.web;

import dev.bookend.lifecycle.internal.RequestSupervisor;
import dev.bookend.lifecycle.internal.http.AsyncAwareRequest;
import dev.bookend.lifecycle.internal.request.CurrentRequest;
import dev.bookend.lifecycle.internal.request.RequestState;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import org.springframework.web.context.request.NativeWebRequest;
import org.springframework.web.context.request.async.CallableProcessingInterceptor;
import org.springframework.web.servlet.mvc.method.annotation.StreamingResponseBodyReturnValueHandler;

/** Makes the request current in its {@code Callable} or streaming body, and tells the supervisor of a Callable. */
record CurrentRequestCallableInterceptor(CurrentRequest current) implements CallableProcessingInterceptor {

    private static final CallableProcessingInterceptor NONE = new CallableProcessingInterceptor() {};

    @Override
    public <T> void beforeConcurrentHandling(NativeWebRequest request, Callable<T> task) throws Exception {
        supervisor(state(request), task).beforeConcurrentHandling(request, task);
    }

    @Override
    public <T> void preProcess(NativeWebRequest request, Callable<T> task) throws Exception {
        RequestState state = state(request);
        if (state != null) {
            current.enter(state);
            try {
                supervisor(state, task).preProcess(request, task);
            } catch (Throwable ex) {
                // Spring calls postProcess only where preProcess has returned.
                current.leave(state);
                throw ex;
            }
        }
    }

    @Override
    public <T> void postProcess(NativeWebRequest request, Callable<T> task, @Nullable Object result) throws Exception {
        ResponseEvents events = events(request);
        if (events != null) {
            try {
                supervisor(events.state(), task).postProcess(request, task, result);
            } finally {
                current.leave(events.state());
                events.finishIfForgotten();
            }
        }
    }

    private static @Nullable RequestState state(NativeWebRequest request) {
        ResponseEvents events = events(request);
        return events != null ? events.state() : null;
    }

    private static @Nullable ResponseEvents events(NativeWebRequest request) {
        AsyncAwareRequest ours = request.getNativeRequest(AsyncAwareRequest.class);
        return ours != null && ours.listener() instanceof ResponseEvents events ? events : null;
    }

    /** A streaming body runs as a Callable too, but it is the response, and comes after the verdict. */
    private static CallableProcessingInterceptor supervisor(@Nullable RequestState state, Callable<?> task) {
        boolean streaming = task.getClass().getEnclosingClass() == StreamingResponseBodyReturnValueHandler.class;
        RequestSupervisor supervisor = state != null && !streaming ? state.supervisor() : null;
        return supervisor != null ? supervisor.async() : NONE;
    }
}
