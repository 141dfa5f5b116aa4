package dev.bookend.lifecycle.internal.web;

import dev.bookend.lifecycle.internal.Exchange.Stage;
import dev.bookend.lifecycle.internal.ReportedError;
import dev.bookend.lifecycle.internal.RequestRefusedException;
import dev.bookend.lifecycle.internal.RequestSupervisor;
import dev.bookend.lifecycle.internal.http.AsyncAwareRequest;
import dev.bookend.lifecycle.internal.http.CommitAwareResponse;
import dev.bookend.lifecycle.internal.http.ServletCall;
import dev.bookend.lifecycle.internal.request.CurrentRequest;
import dev.bookend.lifecycle.internal.request.RequestState;
import dev.bookend.lifecycle.internal.request.RequestSteps;
import dev.bookend.lifecycle.internal.request.ResponseProgress;
import dev.bookend.lifecycle.internal.request.StackTraces;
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
record StartFilter(CurrentRequest current, RequestSteps steps, Servers servers, ForgottenRequests forgotten)
        implements LifecycleFilter {

    /**
     * The filter comes after {@code ForwardedHeaderFilter} and the observation filter, and outside Spring Session and
     * Spring Security, whose cookies and rejections it must see.
     */
    static final int ORDER = Ordered.HIGHEST_PRECEDENCE + 2;

    @Override
    public void filter(HttpServletRequest request, HttpServletResponse response, FilterChain chain)
            throws IOException, ServletException {
        if (!(unwrap(request).getAttribute(RequestState.ATTRIBUTE) instanceof RequestState state)) {
            dispatch(open(request, response), true, request, response, chain);
        } else if (!state.before(Stage.OVER)) {
            chain.doFilter(request, response);
        } else if (current.get() == state && request.getDispatcherType() == DispatcherType.FORWARD) {
            try {
                forward(new ResponseEvents(state, steps, forgotten), request, response, chain);
            } finally {
                state.responseReleased();
            }
        } else {
            RequestSupervisor supervisor = state.supervisor();
            if (supervisor != null) {
                supervisor.async().dispatchedAgain();
            }
            dispatch(new ResponseEvents(state, steps, forgotten), false, request, response, chain);
        }
    }

    private ResponseEvents open(HttpServletRequest request, HttpServletResponse response) {
        HttpServletRequest ownRequest = unwrap(request);
        HttpServletResponse ownResponse = unwrap(response);
        Server server = servers.of(ownRequest, ownResponse);
        RequestState state = steps.open(request, server);
        ownRequest.setAttribute(RequestState.ATTRIBUTE, state);
        ResponseEvents events = new ResponseEvents(state, steps, forgotten);
        if (server.reportCompletion(ownRequest, ownResponse, events)) {
            state.progress().relyOnServer();
        }
        return events;
    }

    private void dispatch(
            ResponseEvents events,
            boolean first,
            HttpServletRequest request,
            HttpServletResponse response,
            FilterChain chain)
            throws IOException, ServletException {
        RequestState state = events.state();
        ResponseProgress progress = state.progress();
        DispatcherType type = request.getDispatcherType();
        // In a WAR, Boot shows the error page with a forward from outside our filters.
        boolean toErrorPage = type == DispatcherType.ERROR || (type == DispatcherType.FORWARD && !first);
        progress.dispatch(request, unwrap(response), toErrorPage);
        if (!first) {
            RequestIdForContainerLog.takeBack(state);
        }
        boolean thrown = false;
        current.enter(state);
        try {
            if (first) {
                steps.start(state, request);
            }
            // An async dispatch brings our earlier wrapper along, but a filter outside us may have wrapped that since.
            boolean counts = !progress.serverSignalsEnd()
                    && WebUtils.getNativeResponse(response, CommitAwareResponse.class) == null;
            Server server = progress.server();
            AsyncAwareRequest watched = new AsyncAwareRequest(
                    request,
                    events,
                    wrapper -> new CommitAwareResponse(wrapper, response, server, server.buffering(), counts, events));
            try {
                chain.doFilter(watched, watched.watchedResponse());
            } catch (RequestRefusedException refusal) {
                answer(state, watched, refusal);
            }
            ended(events, request);
        } catch (Throwable ex) {
            thrown = true;
            failed(events, request, response, ex);
            throw ex;
        } finally {
            current.leave(state);
            if (progress.endsHere()) {
                steps.finish(state, null);
            } else {
                events.finishIfOrphaned(request);
            }
            if (thrown) {
                RequestIdForContainerLog.leave(state);
            }
        }
    }

    /** Answers a filter's refusal, for which the container would send a 500 and log a stack trace in each request. */
    private void answer(RequestState state, AsyncAwareRequest request, RequestRefusedException refusal)
            throws IOException {
        if (state.progress().committed()) {
            throw refusal;
        }
        steps.onException(state, request, refusal, /* pastHandler= */ true);
        ((HttpServletResponse) request.watchedResponse())
                .sendError(refusal.getStatusCode().value(), refusal.getReason());
    }

    /** The container closes the response when a forward returns, so its end counts like the end of a dispatch. */
    private void forward(
            ResponseEvents events, HttpServletRequest request, HttpServletResponse response, FilterChain chain)
            throws IOException, ServletException {
        RequestState state = events.state();
        steps.forwarded(state, request);
        ServletCall call = state.call();
        if (call == null) {
            chain.doFilter(request, response);
        } else {
            call.forwardBegins();
            try {
                chain.doFilter(request, response);
                // The response is released here, since a forward that Spring Security turns away
                // reaches no later filter.
                steps.release(state, call, request, response);
            } finally {
                call.forwardEnded();
            }
        }
        ended(events, request);
    }

    private static void ended(ResponseEvents events, HttpServletRequest request) {
        if (events.state().progress().endsWithDispatch(request)) {
            events.beforeCommit();
        }
    }

    private void failed(
            ResponseEvents events, HttpServletRequest request, HttpServletResponse response, Throwable thrown) {
        RequestState state = events.state();
        if (state.progress().explainedByHangUp(thrown)) {
            return;
        }
        StackTraces.loggedElsewhere(state, thrown);
        if (state.progress().server().logsExceptionAsError(response)) {
            ReportedError.note(state);
        }
        steps.onException(state, request, thrown, /* pastHandler= */ true);
        if (!state.progress().committed()) {
            steps.escaped(state, thrown);
            // When the error page fails, as it does for a body that cannot be parsed, the error's own status stands.
            boolean inErrorPage = request.getDispatcherType() == DispatcherType.ERROR;
            events.beforeError(
                    inErrorPage ? state.status() : state.progress().server().statusFor(thrown));
        }
        state.progress().reachedContainer();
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
