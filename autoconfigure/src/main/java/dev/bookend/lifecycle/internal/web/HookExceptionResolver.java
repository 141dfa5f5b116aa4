package dev.bookend.lifecycle.internal.web;

import dev.bookend.lifecycle.internal.ExceptionResolvers;
import dev.bookend.lifecycle.internal.RequestSupervisor;
import dev.bookend.lifecycle.internal.request.CurrentRequest;
import dev.bookend.lifecycle.internal.request.RequestState;
import dev.bookend.lifecycle.internal.request.RequestSteps;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import org.jspecify.annotations.Nullable;
import org.springframework.core.PriorityOrdered;
import org.springframework.web.servlet.ModelAndView;

/** Shows an exception to the lifecycle before the application's resolvers see it. */
record HookExceptionResolver(CurrentRequest current, RequestSteps steps)
        implements ExceptionResolvers.Own, PriorityOrdered {

    @Override
    public int getOrder() {
        return HIGHEST_PRECEDENCE;
    }

    @Override
    public @Nullable ModelAndView resolveException(
            HttpServletRequest request, HttpServletResponse response, @Nullable Object handler, Exception thrown) {
        RequestState state = current.live();
        if (state == null) {
            return null;
        }
        try {
            // No interceptor runs for a URL or a method that nothing is mapped to, but the hooks still have their say.
            if (handler == null && !steps.beforeRequest(state, request, response)) {
                return new ModelAndView();
            }
        } catch (Exception fromHook) {
            ModelAndView resolved = report(state, request, fromHook);
            resolved = resolved != null ? resolved : ExceptionResolvers.resolve(request, response, null, fromHook);
            if (resolved == null) {
                throw fromHook instanceof RuntimeException unchecked ? unchecked : new IllegalStateException(fromHook);
            }
            return resolved;
        }
        return report(state, request, thrown);
    }

    private @Nullable ModelAndView report(RequestState state, HttpServletRequest request, Exception exception) {
        RequestSupervisor supervisor = state.supervisor();
        if (supervisor == null) {
            steps.onException(state, request, exception, /* pastHandler= */ false);
        }
        return supervisor != null && supervisor.resolveException(request, exception) ? new ModelAndView() : null;
    }
}
