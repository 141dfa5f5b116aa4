package dev.bookend.lifecycle.internal.request;

import dev.bookend.lifecycle.BookendProperties;
import dev.bookend.lifecycle.RequestOutcome;
import dev.bookend.lifecycle.internal.ExceptionCauses;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.Exchange.Stage;
import dev.bookend.lifecycle.internal.LifecycleSteps;
import dev.bookend.lifecycle.internal.RequestSupervisor;
import dev.bookend.lifecycle.internal.Verdict;
import dev.bookend.lifecycle.internal.http.ServletCall;
import dev.bookend.lifecycle.internal.server.Completion;
import dev.bookend.lifecycle.internal.server.Server;
import jakarta.servlet.DispatcherType;
import jakarta.servlet.ServletException;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.security.Principal;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.context.ApplicationContext;
import org.springframework.util.function.SingletonSupplier;
import org.springframework.web.cors.CorsUtils;

/**
 * The ten steps of a request, in order. The filters, interceptors and wrappers only decide when each is due,
 * and may well call it twice; here it happens once.
 */
public final class RequestSteps implements LifecycleSteps, SmartInitializingSingleton {

    private static final Logger logger = LoggerFactory.getLogger(RequestSteps.class);

    private final CurrentRequest current;

    private final SingletonSupplier<LifecycleBeans> beans;

    private final RequestIds ids;

    private final ActuatorPaths actuatorPaths;

    private final BookendProperties properties;

    public RequestSteps(CurrentRequest current, ApplicationContext context, BookendProperties properties) {
        this.current = current;
        this.beans = SingletonSupplier.of(() -> LifecycleBeans.find(context));
        this.ids = new RequestIds(properties.requestId());
        this.actuatorPaths = new ActuatorPaths(context.getEnvironment());
        this.properties = properties;
    }

    /**
     * Finds the hooks and features at the end of start-up, so that a hook with a bad pattern stops it. The filters are
     * made along with the web server, when a hook that needs a repository would pull the database forward.
     */
    @Override
    public void afterSingletonsInstantiated() {
        beans();
    }

    private LifecycleBeans beans() {
        return beans.obtain();
    }

    // 1. The request gets an id and a clock. The filters run, and Spring MVC picks the handler.

    public RequestState open(HttpServletRequest request, Server server) {
        return new RequestState(
                ids.idFor(request, beans().idGenerator()),
                RequestLine.of(request),
                beans().ticker(),
                beans().pathMask(),
                actuatorPaths,
                state -> new Verdict(properties.outcome().failureStatus(), () -> verdictSealed(state)),
                new ResponseProgress(server, beans().hasErrorPage()),
                beans().hooks().begin());
    }

    public void start(RequestState state, HttpServletRequest request) {
        beans().hooks().match(state.hooks, request);
        beans().features().tell(feature -> feature.requestStarted(state, request));
    }

    public void forwarded(RequestState state, HttpServletRequest request) {
        if (!state.progress().errorDispatch()) {
            beans().hooks().match(state.hooks, request);
        }
    }

    public void handlerChosen(RequestState state, HttpServletRequest request, Object handler) {
        if (!state.progress().errorDispatch()) {
            state.reached(MatchedHandler.of(request, handler), request);
        }
        notePrincipal(state, request);
        beans().features().tell(feature -> feature.handlerChosen(state, request, handler));
    }

    /** Notes the user before and after the handler, which may log one in. By the end, Spring Security has forgotten. */
    public void notePrincipal(RequestState state, HttpServletRequest request) {
        if (state.principalName == null) {
            Principal principal = request.getUserPrincipal();
            state.principalName = principal != null ? principal.getName() : null;
        }
    }

    // 2. The hooks may answer in place of the handler.

    public boolean beforeRequest(RequestState state, HttpServletRequest request, HttpServletResponse response)
            throws Exception {
        if (state.progress().errorDispatch() || state.actuator() || CorsUtils.isPreFlightRequest(request)) {
            return true;
        }
        return beans().hooks().beforeRequest(state.hooks, request, response);
    }

    // 3. A feature may put a supervisor in charge of the handler.

    public void supervise(RequestState state, HttpServletRequest request, Object handler) throws IOException {
        ServletCall call = state.call();
        DispatcherType type = request.getDispatcherType();
        if (call != null
                && (type == DispatcherType.REQUEST || type == DispatcherType.FORWARD)
                && state.before(Stage.SEALED)
                && !state.progress().errorDispatch()
                && !state.actuator()) {
            state.supervisor = beans().features().supervise(state, call, request, handler);
        }
    }

    @Override
    public Runnable checkpoint(Exchange exchange) {
        RequestCallbacks callbacks = ((RequestState) exchange).callbacks;
        int registered = callbacks.beforeResponseCount();
        Runnable verdict = exchange.verdict().checkpoint();
        beans().features().tell(feature -> feature.checkpointTaken(exchange));
        return () -> {
            verdict.run();
            callbacks.keepBeforeResponse(registered);
            beans().features().tell(feature -> feature.checkpointRestored(exchange));
        };
    }

    // 4. The handler runs. The hooks see an exception once, however many places it passes.

    @Override
    public void onException(Exchange exchange, HttpServletRequest request, Throwable thrown, boolean pastHandler) {
        RequestState state = (RequestState) exchange;
        if (state.progress().explainedByHangUp(thrown)) {
            return;
        }
        Throwable earlier = state.reported;
        // An error page that fails in its turn says nothing new about the request; the container logs it.
        boolean news = earlier == null
                || !(ExceptionCauses.include(thrown, earlier)
                        || state.progress().errorDispatch());
        if (news) {
            report(state, request, ExceptionCauses.unwrap(thrown));
        }
        ServletCall call = state.call();
        if (call != null) {
            call.discardAnswer(request, pastHandler && news);
        }
        if (state.before(Stage.BEFORE_RESPONSE)) {
            beans().features().tell(feature -> feature.bodyDiscarded(state));
        }
    }

    private void report(RequestState state, HttpServletRequest request, Throwable exception) {
        Verdict verdict = state.verdict();
        state.reported = exception;
        // A client must not be able to fill the log, by leaving or by letting an event stream time out.
        // Tomcat 10.1 reports one hang-up as several plain IOExceptions.
        boolean upToTheClient = ExceptionCauses.isUpToTheClient(exception)
                || (exception instanceof IOException && state.progress().aborted());
        if (verdict.sealed() && verdict.exception() == null && !upToTheClient) {
            state.threwLate = true;
            if (verdict.reason() == null) {
                logger.warn(
                        "An exception came after the request was sealed as a success: {}",
                        exception.getClass().getName());
            }
        }
        verdict.threw(exception);
        beans().hooks().onException(state.hooks, request, exception);
    }

    /**
     * An exception has left the filters in time for the container to answer it. It explains the response better than
     * an earlier one that was handled, whose error view may be what has failed.
     */
    public void escaped(RequestState state, Throwable thrown) {
        Throwable first = state.verdict().exception();
        if (first != null && !state.progress().errorDispatch() && !ExceptionCauses.include(thrown, first)) {
            state.escaped = ExceptionCauses.unwrap(thrown);
        }
    }

    /** At the end of a dispatch or a forward, what is held is sent. */
    public void release(RequestState state, ServletCall call, HttpServletRequest request, HttpServletResponse response)
            throws IOException, ServletException {
        if (!state.progress().async()) {
            RequestSupervisor supervisor = state.supervisor;
            if (supervisor != null) {
                supervisor.beforeRelease(request, response);
            }
            call.response().release();
        }
    }

    /**
     * Sends what is held before the request turns asynchronous, since another thread may then be sending the result.
     */
    public void beforeAsync(RequestState state) throws IOException {
        leavingServlet(state);
        RequestSupervisor supervisor = state.supervisor;
        if (supervisor != null) {
            supervisor.beforeAsync();
        }
        ServletCall call = state.call();
        if (call != null) {
            call.response().release();
        }
        state.progress().asyncStarted();
    }

    // 5. The verdict is sealed: by the supervisor when the handler is over, or else because the headers must leave.

    @Override
    public @Nullable RuntimeException refusalByServer(Exchange exchange, boolean bodyComplete) {
        return ServerLimits.refusal((RequestState) exchange, beans().features(), bodyComplete);
    }

    private void sealVerdict(RequestState state) {
        RequestSupervisor supervisor = state.supervisor;
        if (supervisor != null) {
            supervisor.beforeHeaders();
        }
        state.verdict().seal(state.status());
    }

    private void verdictSealed(RequestState state) {
        if (state.advanceTo(Stage.SEALED)) {
            beans().features().tell(feature -> feature.verdictSealed(state));
        }
    }

    // 6. Just before the headers leave: the request's callbacks, the hooks, the features, and the cookies last.

    public void beforeResponse(RequestState state) {
        ResponseProgress.Servlets servlets = state.progress().servlets();
        if (servlets == null || !state.before(Stage.BEFORE_RESPONSE)) {
            return;
        }
        // Any thread can get here, such as one that sends the first server-sent event.
        current.bind(state);
        try {
            sealVerdict(state);
            if (state.advanceTo(Stage.BEFORE_RESPONSE)) {
                writeHeaders(state, servlets.request(), servlets.response());
                state.advanceTo(Stage.RESPONDING);
                state.responseReleased();
            }
        } finally {
            current.unbind();
        }
    }

    private void writeHeaders(RequestState state, HttpServletRequest request, HttpServletResponse response) {
        // Notes the user of a request that Spring Security answers itself, such as a login. For another servlet's
        // request, asking could load a session that nothing else has asked for.
        if (!state.hasHandler() && state.call() == null && beans().user() != null) {
            state.principalName = state.principalName != null ? state.principalName : CurrentUser.name();
        }
        ids.echo(state.requestId(), response);
        CurrentUser user = userForHooks(state);
        if (user != null) {
            user.runAs(state, request, () -> runHooks(state, request, response));
        } else {
            runHooks(state, request, response);
        }
        beans().features().tell(feature -> feature.beforeResponse(state, request, response));
    }

    private void runHooks(RequestState state, HttpServletRequest request, HttpServletResponse response) {
        Consumer<HttpServletResponse> callback;
        while ((callback = state.callbacks.nextBeforeResponse()) != null) {
            try {
                callback.accept(response);
            } catch (Throwable ex) {
                logger.error("A beforeResponse callback failed", ex);
            }
        }
        HttpServletRequest innermost = state.progress().servletRequest();
        beans().hooks().beforeResponse(state.hooks, innermost != null ? innermost : request, response);
    }

    /**
     * Notes the user as the servlet returns or starts asynchronous work, since the {@code beforeResponse} hooks may
     * then run outside Spring Security.
     */
    public void leavingServlet(RequestState state) {
        CurrentUser user = state.before(Stage.BEFORE_RESPONSE) ? userForHooks(state) : null;
        if (user != null) {
            user.note(state);
        }
    }

    /** Frees the request's kept body, but only at teardown if asynchronous work may still read it. */
    public void discardBody(RequestState state, ServletCall call) {
        if (!state.progress().async() || !state.callbacks.addResource(call.request()::discard)) {
            call.request().discard();
        }
    }

    private @Nullable CurrentUser userForHooks(RequestState state) {
        return beans().hooks().isEmpty() && state.callbacks.beforeResponseCount() == 0 ? null : beans().user();
    }

    /**
     * Gives the features the last word on the headers. It repeats until they leave, since outer filters add cookies.
     */
    public void headersFinal(RequestState state) {
        ResponseProgress.Servlets servlets = state.progress().servlets();
        if (servlets != null) {
            beans().features()
                    .tell(feature -> feature.headersFinal(state, servlets.outerRequest(), servlets.response()));
            state.progress().sending(servlets.response().getStatus());
        }
    }

    // 7. The body goes out, however long it streams.

    // 8 to 10. After the last byte: on the server's signal, or where it has none, as the last dispatch ends.

    public void finish(RequestState state, @Nullable Completion reported) {
        current.bind(state);
        try {
            // If the response went out past our wrappers, its headers are gone, but the hooks are still called.
            beforeResponse(state);
            if (state.advanceTo(Stage.OVER)) {
                DeferredFields fields = new DeferredFields(beans().fields());
                RequestOutcome outcome = conclude(state, reported, fields);
                // 8. Teardown.
                tearDown(state, outcome);
                StackTraces.logIfMissing(state, outcome, properties.enabled());
                // 9. The log line and the metrics. 10. After-response work. Both are features, in that order.
                beans().features().tell(feature -> feature.requestOver(state, outcome));
                fields.detach();
            }
        } finally {
            current.unbind();
        }
    }

    private RequestOutcome conclude(RequestState state, @Nullable Completion reported, DeferredFields fields) {
        Completion completion = state.progress().completion(reported);
        state.progress().letGo();
        state.verdict().reconsider(completion.status());
        RequestOutcome outcome = DefaultRequestOutcome.of(state, completion, fields);
        fields.follow(state, outcome);
        state.ended(outcome);
        return outcome;
    }

    private void tearDown(RequestState state, RequestOutcome outcome) {
        AutoCloseable resource;
        while ((resource = state.callbacks.nextResource()) != null) {
            close(resource);
        }
        beans().hooks().teardown(state.hooks, outcome);
    }

    static void close(AutoCloseable resource) {
        try {
            resource.close();
        } catch (Throwable ex) {
            logger.error("Closing {} at teardown failed", resource.getClass().getName(), ex);
        }
    }
}
