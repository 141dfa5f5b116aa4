package dev.bookend.lifecycle;

import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.springframework.web.servlet.HandlerInterceptor;
import org.springframework.web.servlet.ModelAndView;

/** Comes before the application's interceptors, in every handler mapping. It runs step 2 and prepares step 3. */
final class EntryInterceptor implements HandlerInterceptor {

    private final CurrentRequest current;

    private final Lifecycle lifecycle;

    private final WorkInterceptor work;

    /** Whether a handler's mapping lacks the {@link WorkInterceptor}, so that this one has to call it. */
    private final Predicate<Object> unconfigured;

    EntryInterceptor(
            CurrentRequest current, Lifecycle lifecycle, WorkInterceptor work, Predicate<Object> unconfigured) {
        this.current = current;
        this.lifecycle = lifecycle;
        this.work = work;
        this.unconfigured = unconfigured;
    }

    @Override
    public boolean preHandle(HttpServletRequest request, HttpServletResponse response, Object handler)
            throws Exception {
        RequestState state = current.live();
        if (state == null) {
            return true;
        }
        lifecycle.handlerChosen(state, request, handler);
        if (!lifecycle.beforeRequest(state, request, response)) {
            return false;
        }
        lifecycle.cover(state, request, handler);
        return !unconfigured.test(handler) || work.standIn(request, response, handler);
    }

    @Override
    public void postHandle(
            HttpServletRequest request, HttpServletResponse response, Object handler, @Nullable ModelAndView view) {
        if (standsIn(current.live(), handler)) {
            work.postHandle(request, response, handler, view);
        }
    }

    @Override
    public void afterCompletion(
            HttpServletRequest request, HttpServletResponse response, Object handler, @Nullable Exception exception) {
        RequestState state = current.live();
        if (standsIn(state, handler)) {
            work.afterCompletion(request, response, handler, exception);
        }
        if (state != null) {
            // The handler may have logged the user in.
            Principals.note(state, request);
        }
    }

    private boolean standsIn(@Nullable RequestState state, Object handler) {
        return state != null && state.coverage != null && unconfigured.test(handler);
    }
}
