package dev.bookend.lifecycle;

import dev.bookend.lifecycle.internal.Exchange.Stage;
import dev.bookend.lifecycle.internal.Feature;
import dev.bookend.lifecycle.internal.UnitOfWork;
import dev.bookend.lifecycle.internal.server.Completion;
import dev.bookend.lifecycle.internal.server.Server;
import jakarta.servlet.DispatcherType;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.web.cors.CorsUtils;

/**
 * The ten steps of a request, in order. The filters, interceptors and wrappers of this package only decide when each is
 * due, and may well call it twice; here it happens once.
 */
final class Lifecycle {

    private static final Logger logger = LoggerFactory.getLogger(Lifecycle.class);

    private final Destinations destinations = new Destinations();

    private final CurrentRequest current;

    private final Participants participants;

    private final RequestIds ids;

    private final ActuatorPaths actuatorPaths;

    private final BookendProperties properties;

    Lifecycle(
            CurrentRequest current,
            Participants participants,
            ActuatorPaths actuatorPaths,
            BookendProperties properties) {
        this.current = current;
        this.participants = participants;
        this.ids = new RequestIds(properties.getRequestId(), participants::idGenerator);
        this.actuatorPaths = actuatorPaths;
        this.properties = properties;
    }

    // 1. The request gets an id and a clock. The filters run, and Spring MVC picks the handler.

    RequestState open(HttpServletRequest request, Server server) {
        return new RequestState(
                ids.idFor(request),
                RequestLine.of(request),
                new Verdict(properties.getOutcome().getFailureStatus()),
                new Delivery(server, participants.hasErrorPage()),
                participants.hooks().begin());
    }

    void start(RequestState state, HttpServletRequest request) {
        participants.hooks().match(state.hooks, request);
        participants.features().tell(Feature::requestStarted, state, request);
    }

    void forwarded(RequestState state, HttpServletRequest request) {
        if (!state.delivery.errorDispatch()) {
            participants.hooks().match(state.hooks, request);
        }
    }

    void handlerChosen(RequestState state, HttpServletRequest request, Object handler) {
        if (!state.delivery.errorDispatch()) {
            state.reached(destinations.of(request, handler));
        }
        Principals.note(state, request);
        participants.features().tell(Feature::handlerChosen, state, request, handler);
    }

    // 2. The hooks may answer in place of the handler.

    boolean beforeRequest(RequestState state, HttpServletRequest request, HttpServletResponse response)
            throws Exception {
        if (state.delivery.errorDispatch() || state.actuator() || CorsUtils.isPreFlightRequest(request)) {
            return true;
        }
        return participants.hooks().beforeRequest(state.hooks, request, response);
    }

    // 3. If a unit of work covers the handler, the response is held, and the work begins.

    void cover(RequestState state, HttpServletRequest request, Object handler) throws IOException {
        Dispatch dispatch = state.dispatch;
        Coverage earlier = state.coverage;
        DispatcherType type = request.getDispatcherType();
        if (dispatch == null
                || (type != DispatcherType.REQUEST && type != DispatcherType.FORWARD)
                || (earlier != null && !earlier.awaitsBegin())
                || !state.before(Stage.SEALED)
                || state.delivery.errorDispatch()
                || state.actuator()) {
            return;
        }
        UnitOfWork work = participants.features().unitOfWork(state, request, handler);
        if (work == null) {
            state.coverage = null;
            return;
        }
        Coverage coverage = new Coverage(work, state.verdict, handler, dispatch.depth(), earlier);
        state.coverage = coverage;
        dispatch.prepare(coverage, request);
        if (work.attempts() > 1) {
            participants.features().tell(Feature::attemptStarted, state);
        }
    }

    void begin(RequestState state, Object handler) {
        Coverage coverage = state.coverage;
        Dispatch dispatch = state.dispatch;
        if (coverage != null && dispatch != null && coverage.awaitsBegin() && coverage.covers(handler, dispatch)) {
            dispatch.handlerIsNext();
            coverage.begin();
        }
    }

    // 4. The handler runs. The hooks see an exception once, however many places it passes.

    /** Returns {@code false} if the exception had been reported already. */
    boolean onException(RequestState state, HttpServletRequest request, Throwable thrown) {
        Throwable earlier = state.reported;
        // An error page that fails in its turn says nothing new about the request; the container logs it.
        if (earlier != null && (Causes.include(thrown, earlier) || state.delivery.errorDispatch())) {
            return false;
        }
        Throwable exception = Causes.unwrap(thrown);
        state.reported = exception;
        if (state.verdict.sealed() && state.verdict.reason() == null && state.verdict.exception() == null) {
            logger.warn("An exception came after the request was sealed as a success", exception);
        }
        state.verdict.threw(exception);
        participants.hooks().onException(state.hooks, request, exception);
        return true;
    }

    void bodyDiscarded(RequestState state) {
        if (state.before(Stage.BEFORE_RESPONSE)) {
            participants.features().tell(Feature::bodyDiscarded, state);
        }
    }

    // 5. The verdict is sealed, and the work commits or rolls back. Recovery takes over if the commit fails.

    /** At the end of a handler: settles its work, if it has any. */
    void settle(RequestState state) {
        Coverage coverage = state.coverage;
        if (coverage != null) {
            coverage.settle(state.delivery.status());
            announceVerdict(state);
        }
    }

    /** The handler's own work ends here: afterwards another thread may already be sending the result. */
    void beforeAsync(RequestState state) throws IOException {
        Coverage coverage = state.coverage;
        if (coverage != null) {
            coverage.settleBeforeAsync(state.delivery.status());
            announceVerdict(state);
        }
        Dispatch dispatch = state.dispatch;
        if (dispatch != null) {
            dispatch.response.release();
        }
        state.delivery.asyncStarted();
    }

    /** Because the headers are about to leave. Throws if the commit fails, to stop whatever is writing them. */
    void seal(RequestState state) {
        Coverage coverage = state.coverage;
        if (coverage != null) {
            coverage.settleBeforeResponse(state.delivery.status());
        }
        state.verdict.seal(state.verdict.judge(state.delivery.status()));
        announceVerdict(state);
    }

    void announceVerdict(RequestState state) {
        if (state.verdict.sealed() && state.advanceTo(Stage.SEALED)) {
            participants.features().tell(Feature::verdictSealed, state);
        }
    }

    // 6. Just before the headers leave: the request's callbacks, the hooks, the features, and the cookies last.

    void beforeResponse(RequestState state) {
        Delivery.Servlets servlets = state.delivery.servlets();
        if (servlets == null || !state.before(Stage.BEFORE_RESPONSE)) {
            return;
        }
        // Any thread can get here, such as one that sends the first server-sent event.
        current.bind(state);
        try {
            seal(state);
            if (state.advanceTo(Stage.BEFORE_RESPONSE)) {
                writeHeaders(state, servlets.request(), servlets.response());
                state.advanceTo(Stage.RESPONDING);
            }
        } finally {
            current.unbind();
        }
    }

    private void writeHeaders(RequestState state, HttpServletRequest request, HttpServletResponse response) {
        // Not for another servlet, since asking can load a session that nothing else has asked for.
        if (!state.hasHandler() && state.dispatch == null) {
            Principals.noteWithoutHandler(state);
        }
        ids.echo(state.requestId(), response);
        Consumer<HttpServletResponse> callback;
        while ((callback = state.callbacks.nextBeforeResponse()) != null) {
            try {
                callback.accept(response);
            } catch (Throwable ex) {
                logger.error("A beforeResponse callback failed", ex);
            }
        }
        participants.hooks().beforeResponse(state.hooks, request, response);
        participants.features().tell(Feature::beforeResponse, state, request, response);
    }

    /** Repeats until the real commit, since filters outside step 6 add cookies of their own. */
    void headersFinal(RequestState state) {
        Delivery.Servlets servlets = state.delivery.servlets();
        if (servlets != null) {
            participants.features().tell(Feature::headersFinal, state, servlets.outerRequest(), servlets.response());
            state.delivery.sending(servlets.response().getStatus());
        }
    }

    // 7. The body goes out, however long it streams.

    // 8 to 10. After the last byte: on the server's signal, or where it has none, as the last dispatch ends.

    void finish(RequestState state, @Nullable Completion reported) {
        current.bind(state);
        try {
            // Too late for its headers if the response went out past our wrappers, but no step is skipped.
            beforeResponse(state);
            if (state.advanceTo(Stage.OVER)) {
                RequestOutcome outcome = conclude(state, reported);
                // 8. Teardown.
                tearDown(state, outcome);
                // 9. The log line and the metrics. 10. After-response work. Both are features, in that order.
                participants.features().tell(Feature::requestOver, state, outcome);
            }
        } finally {
            current.unbind();
        }
    }

    private RequestOutcome conclude(RequestState state, @Nullable Completion reported) {
        Completion completion = state.delivery.completion(reported);
        state.delivery.letGo();
        state.verdict.reconsider(completion.status());
        RequestOutcome outcome = Outcome.of(state, completion);
        state.ended(outcome, !state.hasHandler() && actuatorPaths.matches(state.line));
        return outcome;
    }

    private void tearDown(RequestState state, RequestOutcome outcome) {
        AutoCloseable resource;
        while ((resource = state.callbacks.nextResource()) != null) {
            close(resource);
        }
        participants.hooks().teardown(state.hooks, outcome);
    }

    static void close(AutoCloseable resource) {
        try {
            resource.close();
        } catch (Throwable ex) {
            logger.error("Closing {} at teardown failed", resource.getClass().getName(), ex);
        }
    }
}
