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
            forward(state, enclosing, request, response, chain);
            return;
        }
        Dispatch dispatch = new Dispatch(state, request, response, lifecycle, maxBuffer);
        state.dispatch = dispatch;
        try {
            if (state.holdWanted()) {
                dispatch.holdIfNotBegun();
            }
            run(state, dispatch, dispatch.request, dispatch.response, chain);
        } finally {
            state.dispatch = null;
        }
    }

    /** A forward shares the held response. It lets it go as well, since the container closes it when this returns. */
    private void forward(
            RequestState state,
            Dispatch dispatch,
            HttpServletRequest request,
            HttpServletResponse response,
            FilterChain chain)
            throws IOException, ServletException {
        dispatch.forward(1);
        try {
            run(state, dispatch, request, response, chain);
        } finally {
            dispatch.forward(-1);
        }
    }

    private void run(
            RequestState state,
            Dispatch dispatch,
            HttpServletRequest request,
            HttpServletResponse response,
            FilterChain chain)
            throws IOException, ServletException {
        attempt(state, dispatch, request, response, chain);
        while (retries.prepareNext(state, dispatch, request)) {
            attempt(state, dispatch, request, response, state.delivery.server().again(chain));
        }
        Exception unhandled = dispatch.takeUnhandled();
        if (unhandled != null) {
            throw new ServletException("Request processing failed: " + unhandled, unhandled);
        }
        if (!state.delivery.async()) {
            dispatch.response.release();
        }
    }

    private void attempt(
            RequestState state,
            Dispatch dispatch,
            HttpServletRequest request,
            HttpServletResponse response,
            FilterChain chain)
            throws IOException, ServletException {
        try {
            chain.doFilter(request, response);
        } catch (Throwable ex) {
            if (!dispatch.retryDue() && !dispatch.hasAnswered(ex)) {
                recovery.complete(state, request, response, ex);
            }
            if (!dispatch.retryDue() && !dispatch.hasAnswered(ex)) {
                throw ex;
            }
            return;
        }
        if (!state.delivery.async()) {
            recovery.complete(state, request, response, null);
        }
    }
}
