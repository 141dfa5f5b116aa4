package dev.bookend.lifecycle.internal.request;

import dev.bookend.internal.Ticker;
import dev.bookend.lifecycle.RequestOutcome;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.Exchange.Stage;
import dev.bookend.lifecycle.internal.LogLineContributor;
import dev.bookend.lifecycle.internal.RequestSupervisor;
import dev.bookend.lifecycle.internal.Verdict;
import dev.bookend.lifecycle.internal.http.HeldResponse;
import dev.bookend.lifecycle.internal.http.ServletCall;
import dev.bookend.lifecycle.internal.path.PathMask;
import jakarta.servlet.http.HttpServletRequest;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Everything that is known about one request. It lives with the request, since each dispatch gets new wrappers. */
public final class RequestState implements Exchange, HeldResponse.Holder {

    final RequestLine line;

    final RequestCallbacks callbacks = new RequestCallbacks();

    /** For each hook, how far it has come with this request. */
    final RequestHooks.Progress hooks;

    volatile @Nullable RequestSupervisor supervisor;

    volatile @Nullable String principalName;

    volatile @Nullable Thread thread;

    /** The last exception that the hooks were told of. */
    volatile @Nullable Throwable reported;

    /** The exception that the container answered, if that was not the request's first. */
    volatile @Nullable Throwable escaped;

    volatile boolean threwLate;

    private final String requestId;

    private final PathMask mask;
    private final ActuatorPaths actuatorPaths;

    private final Verdict verdict;

    private final ResponseProgress progress;

    private final Ticker ticker;
    private final long startNanos;
    private final List<Object> states = new CopyOnWriteArrayList<>();
    private final Map<String, Object> facts = new LinkedHashMap<>();

    private volatile Stage stage = Stage.OPEN;

    private volatile @Nullable ServletCall call;

    private volatile @Nullable MatchedHandler first;

    private volatile @Nullable MatchedHandler last;

    private volatile @Nullable String maskedPath;
    private volatile @Nullable String maskedRoute;
    private volatile boolean actuator;

    private volatile boolean holdWanted;

    private volatile @Nullable RequestOutcome outcome;

    RequestState(
            String requestId,
            RequestLine line,
            Ticker ticker,
            PathMask mask,
            ActuatorPaths actuatorPaths,
            Function<RequestState, Verdict> verdict,
            ResponseProgress progress,
            RequestHooks.Progress hooks) {
        this.requestId = requestId;
        this.line = line;
        this.ticker = ticker;
        this.startNanos = ticker.nanos();
        this.mask = mask;
        this.actuatorPaths = actuatorPaths;
        this.verdict = verdict.apply(this);
        this.progress = progress;
        this.hooks = hooks;
    }

    /** Returns {@code false} if the request had already come that far, which makes each step happen once. */
    synchronized boolean advanceTo(Stage next) {
        if (!before(next)) {
            return false;
        }
        stage = next;
        return true;
    }

    public boolean before(Stage other) {
        return stage.compareTo(other) < 0;
    }

    void reached(MatchedHandler matched, HttpServletRequest request) {
        String route = matched.route();
        if (first == null) {
            maskFor(matched, request);
            first = matched;
            actuator = matched.actuator();
        } else if (route != null && !matched.equals(last)) {
            maskedPath = mask.forwarded(maskedPath(), route, request);
        }
        last = matched;
    }

    private void maskFor(MatchedHandler matched, HttpServletRequest request) {
        String route = matched.route();
        if (route != null && !matched.staticResource()) {
            maskedPath = mask.matched(line.path(), line.contextPath(), route, request);
            maskedRoute = mask.route(route);
        } else {
            String path = maskedPath();
            maskedPath = path;
            // For static files under /*, Spring reports the path itself as the route.
            maskedRoute = route == null || route.endsWith("*") || path.equals(line.path()) ? route : path;
        }
    }

    public ResponseProgress progress() {
        return progress;
    }

    /** The call of the servlet, which need not be Spring MVC's, while that is running. */
    public @Nullable ServletCall call() {
        return call;
    }

    public void setCall(@Nullable ServletCall call) {
        this.call = call;
        holdIfWanted();
    }

    boolean hasHandler() {
        return first != null;
    }

    void ended(RequestOutcome how) {
        outcome = how;
        maskedPath = maskedPath();
        actuator = mayBeActuator();
    }

    @Override
    public String requestId() {
        return requestId;
    }

    @Override
    public String method() {
        return line.method();
    }

    @Override
    public String maskedPath() {
        String path = maskedPath;
        return path != null ? path : mask.unmatched(line.path(), line.contextPath());
    }

    @Override
    public @Nullable String route() {
        return maskedRoute;
    }

    @Override
    public @Nullable String handler() {
        MatchedHandler matched = first;
        return matched != null ? matched.name() : null;
    }

    @Override
    public String methodTag() {
        return line.methodTag();
    }

    @Override
    public String uriTag() {
        MatchedHandler matched = last;
        RequestOutcome ended = outcome;
        int status = ended != null ? ended.status() : 0;
        String route = matched != null ? matched.boundedRoute(line.path(), status) : null;
        if (route != null) {
            return route.isEmpty() ? "root" : route;
        }
        return status / 100 == 3 ? "REDIRECTION" : status == 404 ? "NOT_FOUND" : "UNKNOWN";
    }

    @Override
    public boolean actuator() {
        return actuator;
    }

    @Override
    public boolean mayBeActuator() {
        return hasHandler() ? actuator : actuatorPaths.matches(line);
    }

    @Override
    public boolean staticResource() {
        MatchedHandler matched = first;
        return matched != null && matched.staticResource();
    }

    @Override
    public Stage stage() {
        return stage;
    }

    @Override
    public boolean wentAsync() {
        return progress.wentAsync();
    }

    @Override
    public boolean mocked() {
        return progress.server().isMock();
    }

    @Override
    public boolean threwLate() {
        return threwLate;
    }

    @Override
    public Verdict verdict() {
        return verdict;
    }

    @Override
    public int status() {
        return progress.status();
    }

    @Override
    public @Nullable RequestOutcome outcome() {
        return outcome;
    }

    @Override
    public long elapsedNanos() {
        return ticker.nanos() - startNanos;
    }

    @Override
    public @Nullable RequestSupervisor supervisor() {
        return supervisor;
    }

    @Override
    public @Nullable Thread thread() {
        return thread;
    }

    @Override
    public @Nullable HttpServletRequest request() {
        ResponseProgress.Servlets servlets = progress.servlets();
        return servlets != null ? servlets.request() : null;
    }

    @Override
    public void holdResponse() {
        holdWanted = true;
        holdIfWanted();
    }

    private void holdIfWanted() {
        ServletCall current = call;
        if (current != null && holdWanted && before(Stage.BEFORE_RESPONSE) && !progress.async()) {
            current.holdIfNotBegun();
        }
    }

    @Override
    public boolean letsResponseGo() {
        RequestSupervisor current = supervisor;
        return current == null || current.letsResponseGo();
    }

    @Override
    public void responseReleased() {
        RequestSupervisor current = supervisor;
        if (current != null) {
            current.responseReleased();
        }
    }

    @Override
    public synchronized void record(String key, Object value) {
        facts.put(key, value);
    }

    @Override
    public Map<String, Object> facts() {
        Map<String, Object> all = recorded();
        // The states are asked outside our lock, since each has its own.
        for (Object state : states) {
            if (state instanceof LogLineContributor source) {
                source.describe(all::put);
            }
        }
        return all;
    }

    private synchronized Map<String, Object> recorded() {
        return new LinkedHashMap<>(facts);
    }

    @Override
    public <T> @Nullable T state(Class<T> type) {
        for (Object state : states) {
            if (type.isInstance(state)) {
                return type.cast(state);
            }
        }
        return null;
    }

    @Override
    public synchronized <T> T state(Class<T> type, Supplier<? extends T> factory) {
        T state = state(type);
        if (state == null) {
            state = factory.get();
            states.add(state);
        }
        return state;
    }
}
