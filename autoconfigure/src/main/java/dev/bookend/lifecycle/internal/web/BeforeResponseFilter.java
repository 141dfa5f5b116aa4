package dev.bookend.lifecycle.internal.web;

import dev.bookend.lifecycle.internal.Exchange.Stage;
import dev.bookend.lifecycle.internal.http.CommitAwareResponse;
import dev.bookend.lifecycle.internal.http.ServletCall;
import dev.bookend.lifecycle.internal.request.CurrentRequest;
import dev.bookend.lifecycle.internal.request.RequestState;
import dev.bookend.lifecycle.internal.request.RequestSteps;
import dev.bookend.lifecycle.internal.request.ResponseProgress;
import dev.bookend.lifecycle.internal.server.Buffering;
import jakarta.servlet.FilterChain;
import jakarta.servlet.ServletException;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import org.springframework.core.Ordered;

/** Runs the {@code beforeResponse} hooks and features before Spring Session saves the session that they write to. */
record BeforeResponseFilter(CurrentRequest current, RequestSteps steps) implements LifecycleFilter {

    /** The filter comes just inside Spring Session's. From outside it, a hook would get the container's session. */
    static final int ORDER = Ordered.HIGHEST_PRECEDENCE + 51;

    @Override
    public void filter(HttpServletRequest request, HttpServletResponse response, FilterChain chain)
            throws IOException, ServletException {
        RequestState state = current.live();
        // Spring Session leaves a forward from a servlet alone, and the first filter sees to its end.
        if (state == null || state.call() != null) {
            chain.doFilter(request, response);
            return;
        }
        ResponseProgress progress = state.progress();
        progress.enterSession(request);
        // If no filter has wrapped the response since StartFilter, its wrapper is enough.
        if (response instanceof CommitAwareResponse || !state.before(Stage.BEFORE_RESPONSE)) {
            chain.doFilter(request, response);
        } else {
            Buffering buffering = request.getAttribute(ServletCall.SPRING_SESSION) != null
                    ? Buffering.CAUTIOUS
                    : progress.server().buffering();
            chain.doFilter(
                    request,
                    new CommitAwareResponse(
                            request, response, progress.server(), buffering, false, new Watch(state, steps)));
        }
        if (progress.endsWithDispatch(request)) {
            steps.beforeResponse(state);
        }
    }

    private record Watch(RequestState state, RequestSteps steps) implements CommitAwareResponse.Listener {

        @Override
        public void beforeCommit() {
            if (!state.progress().awaitsErrorPage()) {
                steps.beforeResponse(state);
            }
        }

        @Override
        public void beforeError(int status) {
            if (!state.progress().errorPageWouldFollow()) {
                state.progress().setStatus(status);
                beforeCommit();
            }
        }
    }
}
