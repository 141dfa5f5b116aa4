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

    private static final HandlerInterceptor NONE = new HandlerInterceptor() {};

    @Override
    public boolean preHandle(HttpServletRequest request, HttpServletResponse response, Object handler)
            throws Exception {
        return supervisor().preHandle(request, response, handler);
    }

    @Override
    public void postHandle(
            HttpServletRequest request, HttpServletResponse response, Object handler, @Nullable ModelAndView view)
            throws Exception {
        supervisor().postHandle(request, response, handler, view);
    }

    @Override
    public void afterCompletion(
            HttpServletRequest request, HttpServletResponse response, Object handler, @Nullable Exception exception)
            throws Exception {
        supervisor().afterCompletion(request, response, handler, exception);
    }

    private HandlerInterceptor supervisor() {
        RequestState state = current.live();
        RequestSupervisor supervisor = state != null ? state.supervisor() : null;
        return supervisor != null ? supervisor : NONE;
    }
}
