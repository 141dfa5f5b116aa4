package dev.bookend.lifecycle.internal.web;

import dev.bookend.lifecycle.internal.request.CurrentRequest;
import dev.bookend.lifecycle.internal.request.RequestState;
import dev.bookend.lifecycle.internal.request.RequestSteps;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.util.function.BiPredicate;
import org.jspecify.annotations.Nullable;
import org.springframework.web.context.request.async.WebAsyncUtils;
import org.springframework.web.servlet.HandlerInterceptor;
import org.springframework.web.servlet.ModelAndView;

/**
 * Comes before the application's interceptors, in every handler mapping. It asks the hooks, and lets a feature put a
 * supervisor in charge.
 *
 * @param unconfigured whether a handler's mapping lacks our other two interceptors, so that this one has to call them
 */
record EntryInterceptor(
        CurrentRequest current,
        RequestSteps steps,
        SupervisorInterceptor supervisor,
        CurrentRequestCallableInterceptor callables,
        BiPredicate<HttpServletRequest, Object> unconfigured)
        implements HandlerInterceptor {

    @Override
    public boolean preHandle(HttpServletRequest request, HttpServletResponse response, Object handler)
            throws Exception {
        RequestState state = current.live();
        if (state == null) {
            return true;
        }
        steps.handlerChosen(state, request, handler);
        if (!steps.beforeRequest(state, request, response)) {
            return false;
        }
        steps.supervise(state, request, handler);
        if (!unconfigured.test(request, handler)) {
            return true;
        }
        WebAsyncUtils.getAsyncManager(request).registerCallableInterceptors(callables);
        return supervisor.preHandle(request, response, handler);
    }

    @Override
    public void postHandle(
            HttpServletRequest request, HttpServletResponse response, Object handler, @Nullable ModelAndView view)
            throws Exception {
        if (standsIn(current.live(), request, handler)) {
            supervisor.postHandle(request, response, handler, view);
        }
    }

    @Override
    public void afterCompletion(
            HttpServletRequest request, HttpServletResponse response, Object handler, @Nullable Exception exception)
            throws Exception {
        RequestState state = current.live();
        if (standsIn(state, request, handler)) {
            supervisor.afterCompletion(request, response, handler, exception);
        }
        if (state != null) {
            steps.notePrincipal(state, request);
        }
    }

    private boolean standsIn(@Nullable RequestState state, HttpServletRequest request, Object handler) {
        return state != null && state.supervisor() != null && unconfigured.test(request, handler);
    }
}
