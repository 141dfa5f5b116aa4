package dev.bookend.lifecycle.internal.web;

import dev.bookend.lifecycle.internal.RequestSupervisor;
import dev.bookend.lifecycle.internal.request.CurrentRequest;
import dev.bookend.lifecycle.internal.request.RequestState;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import org.jspecify.annotations.Nullable;
import org.springframework.web.servlet.HandlerInterceptor;
import org.springframework.web.servlet.ModelAndView;

/** Calls the request's {@link RequestSupervisor}, if it has one. */
record SupervisorInterceptor(CurrentRequest current) implements HandlerInterceptor {

    /** The interceptor comes just inside open-in-view's, whose persistence context must outlive the transaction. */
    static final int ORDER = 1;

    @Override
    public boolean preHandle(HttpServletRequest request, HttpServletResponse response, Object handler)
            throws Exception {
        RequestSupervisor supervisor = supervisor();
        return supervisor == null || supervisor.preHandle(request, response, handler);
    }

    @Override
    public void postHandle(
            HttpServletRequest request, HttpServletResponse response, Object handler, @Nullable ModelAndView view)
            throws Exception {
        RequestSupervisor supervisor = supervisor();
        if (supervisor != null) {
            supervisor.postHandle(request, response, handler, view);
        }
    }

    @Override
    public void afterCompletion(
            HttpServletRequest request, HttpServletResponse response, Object handler, @Nullable Exception exception)
            throws Exception {
        RequestSupervisor supervisor = supervisor();
        if (supervisor != null) {
            supervisor.afterCompletion(request, response, handler, exception);
        }
    }

    private @Nullable RequestSupervisor supervisor() {
        RequestState state = current.live();
        return state != null ? state.supervisor() : null;
    }
}
