package dev.bookend.lifecycle;

import dev.bookend.lifecycle.internal.Exchange.Stage;
import dev.bookend.lifecycle.internal.http.CommitAwareResponse;
import dev.bookend.lifecycle.internal.server.Buffering;
import jakarta.servlet.FilterChain;
import jakarta.servlet.ServletException;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import org.springframework.core.Ordered;

/** Runs step 6 before Spring Session saves the session, since hooks and flash messages may write to it. */
final class BeforeResponseFilter implements LifecycleFilter {

    /** Just inside Spring Session's filter. From outside it, a session that step 6 asked for is the container's. */
    static final int ORDER = Ordered.HIGHEST_PRECEDENCE + 51;

    private static final String SPRING_SESSION = "org.springframework.session.SessionRepository";

    private final CurrentRequest current;

    private final Lifecycle lifecycle;

    BeforeResponseFilter(CurrentRequest current, Lifecycle lifecycle) {
        this.current = current;
        this.lifecycle = lifecycle;
    }

    @Override
    public void filter(HttpServletRequest request, HttpServletResponse response, FilterChain chain)
            throws IOException, ServletException {
        RequestState state = current.live();
        // Spring Session leaves a forward from a servlet alone, and the first filter sees to its end.
        if (state == null || state.dispatch != null) {
            chain.doFilter(request, response);
            return;
        }
        Delivery delivery = state.delivery;
        delivery.enterSession(request);
        // With nothing between us and the first filter, that one's wrapper does the job.
        if (response instanceof CommitAwareResponse || !state.before(Stage.BEFORE_RESPONSE)) {
            chain.doFilter(request, response);
        } else {
            Buffering buffering = request.getAttribute(SPRING_SESSION) != null
                    ? Buffering.CAUTIOUS
                    : delivery.server().buffering();
            chain.doFilter(request, new CommitAwareResponse(response, buffering, false, new Watch(state, lifecycle)));
        }
        if (delivery.endsWithDispatch(request)) {
            lifecycle.beforeResponse(state);
        }
    }

    private record Watch(RequestState state, Lifecycle lifecycle) implements CommitAwareResponse.Listener {

        @Override
        public void beforeCommit() {
            if (!state.delivery.awaitsErrorPage()) {
                lifecycle.beforeResponse(state);
            }
        }

        @Override
        public void beforeError(int status) {
            if (!state.delivery.errorPageWouldFollow()) {
                state.delivery.setStatus(status);
                beforeCommit();
            }
        }
    }
}
