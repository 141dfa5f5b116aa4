package dev.bookend.lifecycle;

import dev.bookend.lifecycle.internal.Exchange.Stage;
import dev.bookend.lifecycle.internal.http.AsyncAwareRequest;
import dev.bookend.lifecycle.internal.http.CommitAwareResponse;
import dev.bookend.lifecycle.internal.server.Server;
import dev.bookend.lifecycle.internal.server.Servers;
import jakarta.servlet.DispatcherType;
import jakarta.servlet.FilterChain;
import jakarta.servlet.ServletException;
import jakarta.servlet.ServletRequestWrapper;
import jakarta.servlet.ServletResponseWrapper;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import org.springframework.core.Ordered;
import org.springframework.web.util.WebUtils;

/** The outermost of our three filters. It starts the request, has the last word on its headers, and sees it end. */
final class StartFilter implements LifecycleFilter {

    /**
     * After {@code ForwardedHeaderFilter} and the observation filter. Outside Spring Session and Spring Security, whose
     * cookies and rejections it must see.
     */
    static final int ORDER = Ordered.HIGHEST_PRECEDENCE + 2;

    private final CurrentRequest current;

    private final Lifecycle lifecycle;

    private final Recovery recovery;

    private final Servers servers;

    StartFilter(CurrentRequest current, Lifecycle lifecycle, Recovery recovery, Servers servers) {
        this.current = current;
        this.lifecycle = lifecycle;
        this.recovery = recovery;
        this.servers = servers;
    }

    @Override
    public void filter(HttpServletRequest request, HttpServletResponse response, FilterChain chain)
            throws IOException, ServletException {
        if (!(unwrap(request).getAttribute(RequestState.ATTRIBUTE) instanceof RequestState state)) {
            dispatch(open(request, response), true, request, response, chain);
        } else if (!state.before(Stage.OVER)) {
            chain.doFilter(request, response);
        } else if (current.get() == state && request.getDispatcherType() == DispatcherType.FORWARD) {
            forward(new ResponseWatch(state, lifecycle), request, response, chain);
        } else {
            CallableRace callable = state.callable();
            if (callable != null) {
                callable.takenOver();
            }
            dispatch(new ResponseWatch(state, lifecycle), false, request, response, chain);
        }
    }

    private ResponseWatch open(HttpServletRequest request, HttpServletResponse response) {
        HttpServletRequest ownRequest = unwrap(request);
        HttpServletResponse ownResponse = unwrap(response);
        Server server = servers.of(ownRequest, ownResponse);
        RequestState state = lifecycle.open(request, server);
        ownRequest.setAttribute(RequestState.ATTRIBUTE, state);
        if (server.reportCompletion(ownRequest, ownResponse, state)) {
            state.delivery.relyOnServer();
        }
        return new ResponseWatch(state, lifecycle);
    }

    private void dispatch(
            ResponseWatch watch,
            boolean first,
            HttpServletRequest request,
            HttpServletResponse response,
            FilterChain chain)
            throws IOException, ServletException {
        RequestState state = watch.state;
        Delivery delivery = state.delivery;
        DispatcherType type = request.getDispatcherType();
        // In a WAR, Boot shows the error page with a forward from outside our filters.
        boolean toErrorPage = type == DispatcherType.ERROR || (type == DispatcherType.FORWARD && !first);
        delivery.dispatch(request, unwrap(response), toErrorPage);
        current.enter(state);
        try {
            if (first) {
                lifecycle.start(state, request);
            }
            // An async dispatch brings our earlier wrapper along, but a filter outside us may have wrapped that since.
            boolean counts = !delivery.serverSignalsEnd()
                    && WebUtils.getNativeResponse(response, CommitAwareResponse.class) == null;
            HttpServletResponse watched =
                    new CommitAwareResponse(response, delivery.server().buffering(), counts, watch);
            chain.doFilter(new AsyncAwareRequest(request, watched, watch), watched);
            ended(watch, request);
        } catch (Throwable ex) {
            failed(watch, request, ex);
            throw ex;
        } finally {
            current.leave(state);
            if (delivery.endsHere()) {
                lifecycle.finish(state, null);
            }
        }
    }

    /** The container closes the response when a forward returns, so its end counts like the end of a dispatch. */
    private void forward(
            ResponseWatch watch, HttpServletRequest request, HttpServletResponse response, FilterChain chain)
            throws IOException, ServletException {
        RequestState state = watch.state;
        lifecycle.forwarded(state, request);
        Dispatch dispatch = state.dispatch;
        if (dispatch == null) {
            chain.doFilter(request, response);
        } else {
            dispatch.forward(1);
            try {
                chain.doFilter(request, response);
                // Here and not in the last filter, which a forward that Spring Security turns away never reaches.
                recovery.conclude(state, dispatch, request, response);
            } finally {
                dispatch.forward(-1);
            }
        }
        ended(watch, request);
    }

    private static void ended(ResponseWatch watch, HttpServletRequest request) {
        if (watch.state.delivery.endsWithDispatch(request)) {
            watch.beforeCommit();
        }
    }

    private void failed(ResponseWatch watch, HttpServletRequest request, Throwable thrown) {
        RequestState state = watch.state;
        if (state.delivery.explainedByHangUp(thrown)) {
            return;
        }
        lifecycle.onException(state, request, thrown);
        lifecycle.bodyDiscarded(state);
        if (!state.delivery.committed()) {
            watch.beforeError(HttpServletResponse.SC_INTERNAL_SERVER_ERROR);
        }
        state.delivery.reachedContainer();
    }

    private static HttpServletRequest unwrap(HttpServletRequest request) {
        return request instanceof ServletRequestWrapper wrapper
                        && wrapper.getRequest() instanceof HttpServletRequest inner
                ? unwrap(inner)
                : request;
    }

    private static HttpServletResponse unwrap(HttpServletResponse response) {
        return response instanceof ServletResponseWrapper wrapper
                        && wrapper.getResponse() instanceof HttpServletResponse inner
                ? unwrap(inner)
                : response;
    }
}
