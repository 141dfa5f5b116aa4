package dev.bookend.lifecycle.internal.web;

import dev.bookend.lifecycle.internal.RequestSupervisor;
import dev.bookend.lifecycle.internal.http.ServletCall;
import dev.bookend.lifecycle.internal.http.SpillBudget;
import dev.bookend.lifecycle.internal.request.CurrentRequest;
import dev.bookend.lifecycle.internal.request.RequestState;
import dev.bookend.lifecycle.internal.request.RequestSteps;
import jakarta.servlet.FilterChain;
import jakarta.servlet.ServletException;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import org.springframework.core.Ordered;

/** The innermost of our three filters. It gives the servlet a response that can be held. */
record HoldFilter(CurrentRequest current, RequestSteps steps, int maxBuffer, SpillBudget spill)
        implements LifecycleFilter {

    /**
     * The last filter: Spring Session JDBC must not want a connection while the handler still has one, and a second run
     * of the chain would skip any later filter.
     */
    static final int ORDER = Ordered.LOWEST_PRECEDENCE;

    @Override
    public void filter(HttpServletRequest request, HttpServletResponse response, FilterChain chain)
            throws IOException, ServletException {
        RequestState state = current.live();
        if (state == null) {
            chain.doFilter(request, response);
        } else if (state.call() != null) {
            // A forward shares the held response, and the first filter sees to its end.
            callServlet(state, request, response, chain);
        } else {
            ServletCall call =
                    new ServletCall(request, response, state.progress().server(), maxBuffer, spill, state);
            try {
                state.progress().enterServlet(request);
                state.setCall(call);
                callServlet(state, call.request(), call.response(), chain);
                steps.release(state, call, call.request(), call.response());
            } finally {
                steps.leavingServlet(state);
                state.setCall(null);
                call.response().dropBody();
                steps.discardBody(state, call);
            }
        }
    }

    private void callServlet(
            RequestState state, HttpServletRequest request, HttpServletResponse response, FilterChain chain)
            throws IOException, ServletException {
        for (FilterChain next = chain; ; next = state.progress().server().again(chain)) {
            try {
                next.doFilter(request, response);
            } catch (Throwable ex) {
                RequestSupervisor supervisor = state.supervisor();
                if (supervisor == null) {
                    steps.onException(state, request, ex, /* pastHandler= */ true);
                }
                if (supervisor == null || !supervisor.servletFailed(request, response, ex)) {
                    throw ex;
                }
            }
            RequestSupervisor supervisor = state.supervisor();
            if (supervisor == null || !supervisor.callServletAgain(request)) {
                return;
            }
        }
    }
}
