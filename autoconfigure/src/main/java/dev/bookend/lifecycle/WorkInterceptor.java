package dev.bookend.lifecycle;

import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpStatusCode;
import org.springframework.web.context.request.async.WebAsyncUtils;
import org.springframework.web.servlet.HandlerInterceptor;
import org.springframework.web.servlet.ModelAndView;

/** Begins a covered handler's work, and settles it after the view: a template that fails must still roll back. */
final class WorkInterceptor implements HandlerInterceptor {

    /** Just inside open-in-view's, so that its persistence context outlives ours and still serves a Callable. */
    static final int ORDER = 1;

    private final CurrentRequest current;

    private final Lifecycle lifecycle;

    private final Recovery recovery;

    private final CallableInterceptor callables;

    WorkInterceptor(CurrentRequest current, Lifecycle lifecycle, Recovery recovery, CallableInterceptor callables) {
        this.current = current;
        this.lifecycle = lifecycle;
        this.recovery = recovery;
        this.callables = callables;
    }

    @Override
    public boolean preHandle(HttpServletRequest request, HttpServletResponse response, Object handler) {
        RequestState state = current.live();
        if (state != null) {
            lifecycle.begin(state, handler);
        }
        return true;
    }

    /** {@link #preHandle} for a handler mapping that our {@code WebMvcConfigurer} has not reached. */
    boolean standIn(HttpServletRequest request, HttpServletResponse response, Object handler) {
        WebAsyncUtils.getAsyncManager(request).registerCallableInterceptors(callables);
        return preHandle(request, response, handler);
    }

    @Override
    public void postHandle(
            HttpServletRequest request, HttpServletResponse response, Object handler, @Nullable ModelAndView view) {
        RequestState state = current.live();
        Coverage coverage = state != null ? state.coverage : null;
        if (state != null && coverage != null && coverage.covers(handler, state.dispatch)) {
            HttpStatusCode status = view != null ? view.getStatus() : null;
            coverage.flush(status != null ? status.value() : response.getStatus());
        }
    }

    @Override
    public void afterCompletion(
            HttpServletRequest request, HttpServletResponse response, Object handler, @Nullable Exception exception) {
        RequestState state = current.live();
        Coverage coverage = state != null ? state.coverage : null;
        if (state != null && coverage != null && coverage.covers(handler, state.dispatch) && !state.delivery.async()) {
            recovery.complete(state, request, response, exception);
        }
    }
}
