package dev.bookend.lifecycle;

import jakarta.servlet.FilterChain;
import jakarta.servlet.ServletException;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import org.springframework.core.Ordered;

/** The innermost of our three filters. It gives the servlet a response that can be held, and runs it again to retry. */
final class HoldFilter implements LifecycleFilter {

    /**
     * Last: Spring Session JDBC must not want a connection while the transaction has one, and a second run of the chain
     * would skip any later filter.
     */
    static final int ORDER = Ordered.LOWEST_PRECEDENCE;

    private final CurrentRequest current;

    private final Lifecycle lifecycle;

    private final Recovery recovery;

    private final Retries retries;

    private final int maxBuffer;

    HoldFilter(CurrentRequest current, Lifecycle lifecycle, Recovery recovery, Retries retries, int maxBuffer) {
        this.current = current;
        this.lifecycle = lifecycle;
        this.recovery = recovery;
        this.retries = retries;
        this.maxBuffer = maxBuffer;
    }

    @Override
    public void filter(HttpServletRequest request, HttpServletResponse response, FilterChain chain)
            throws IOException, ServletException {
        RequestState state = current.live();
        if (state == null) {
            chain.doFilter(request, response);
            return;
        }
        Dispatch enclosing = state.dispatch;
        if (enclosing != null) {
            // A forward shares the held response, and the first filter sees to its end.
            run(state, enclosing, request, response, chain);
            return;
        }
        Dispatch dispatch = new Dispatch(state, request, response, lifecycle, maxBuffer);
        state.dispatch = dispatch;
        try {
            if (state.holdWanted()) {
                dispatch.holdIfNotBegun();
            }
            run(state, dispatch, dispatch.request, dispatch.response, chain);
            recovery.conclude(state, dispatch, dispatch.request, dispatch.response);
        } finally {
            state.dispatch = null;
            dispatch.response.dropBody();
        }
    }

    private void run(
            RequestState state,
            Dispatch dispatch,
            HttpServletRequest request,
            HttpServletResponse response,
            FilterChain chain)
            throws IOException, ServletException {
        FilterChain next = chain;
        while (true) {
            try {
                next.doFilter(request, response);
            } catch (Throwable ex) {
                if (!dispatch.retryDue() && !dispatch.hasAnswered(ex)) {
                    recovery.complete(state, request, response, ex);
                }
                if (!dispatch.retryDue() && !dispatch.hasAnswered(ex)) {
                    throw ex;
                }
            }
            if (!retries.prepareNext(state, dispatch, request)) {
                return;
            }
            next = state.delivery.server().again(chain);
        }
    }
}
