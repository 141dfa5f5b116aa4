package dev.bookend.lifecycle;

import dev.bookend.lifecycle.internal.Exchange;
import jakarta.servlet.http.HttpServletRequest;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Everything that is known about one request. It lives with the request, since each dispatch gets new wrappers. */
final class RequestState implements Exchange {

    private static final Object[] NO_STATES = {};

    final RequestLine line;

    final Verdict verdict;

    final Delivery delivery;

    final Callbacks callbacks = new Callbacks();

    /** For each hook, how far it has come with this request. */
    final Hooks.Progress hooks;

    /** Set while Spring MVC's servlet, or any other, is running. */
    volatile @Nullable Dispatch dispatch;

    volatile @Nullable Coverage coverage;

    volatile @Nullable String principalName;

    volatile @Nullable Thread thread;

    /** The last exception that the hooks were told of. */
    volatile @Nullable Throwable reported;

    private final String requestId;

    private final long startNanos = System.nanoTime();

    private volatile Stage stage = Stage.OPEN;

    private volatile @Nullable Destination first;

    private volatile @Nullable Destination last;

    private volatile boolean actuator;

    private volatile boolean holdWanted;

    private volatile @Nullable RequestOutcome outcome;

    private volatile Object[] states = NO_STATES;

    private @Nullable Map<String, Object> facts;

    RequestState(String requestId, RequestLine line, Verdict verdict, Delivery delivery, Hooks.Progress hooks) {
        this.requestId = requestId;
        this.line = line;
        this.verdict = verdict;
        this.delivery = delivery;
        this.hooks = hooks;
    }

    /** Returns {@code false} if it had already come that far. This is what makes each step happen once. */
    synchronized boolean advanceTo(Stage next) {
        if (!before(next)) {
            return false;
        }
        stage = next;
        return true;
    }

    boolean before(Stage other) {
        return stage.compareTo(other) < 0;
    }

    void reached(Destination destination) {
        if (first == null) {
            first = destination;
            actuator = destination.actuator();
        }
        last = destination;
    }

    @Nullable
    CallableRace callable() {
        Coverage current = coverage;
        return current != null ? current.callable() : null;
    }

    boolean hasHandler() {
        return first != null;
    }

    boolean holdWanted() {
        return holdWanted && before(Stage.BEFORE_RESPONSE);
    }

    void ended(RequestOutcome how, boolean actuatorByPath) {
        outcome = how;
        actuator = actuator || actuatorByPath;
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
    public String path() {
        return line.path();
    }

    @Override
    public @Nullable String route() {
        Destination destination = first;
        return destination != null ? destination.route() : null;
    }

    @Override
    public @Nullable String handler() {
        Destination destination = first;
        return destination != null ? destination.name() : null;
    }

    @Override
    public String methodTag() {
        return line.methodTag();
    }

    @Override
    public String uriTag() {
        Destination destination = last;
        RequestOutcome ended = outcome;
        int status = ended != null ? ended.status() : 0;
        String route = destination != null ? destination.boundedRoute(path(), status) : null;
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
    public boolean staticResource() {
        Destination destination = first;
        return destination != null && destination.staticResource();
    }

    @Override
    public Stage stage() {
        return stage;
    }

    @Override
    public boolean wentAsync() {
        return delivery.wentAsync();
    }

    @Override
    public @Nullable FailureReason failureReason() {
        return verdict.reason();
    }

    @Override
    public boolean failing() {
        return verdict.judge(delivery.status()) != null;
    }

    @Override
    public @Nullable RequestOutcome outcome() {
        return outcome;
    }

    @Override
    public long elapsedNanos() {
        return System.nanoTime() - startNanos;
    }

    @Override
    public long settleNanos() {
        Coverage current = coverage;
        return current != null ? current.settleNanos() : 0;
    }

    @Override
    public @Nullable Thread thread() {
        return thread;
    }

    @Override
    public @Nullable HttpServletRequest request() {
        Delivery.Servlets servlets = delivery.servlets();
        return servlets != null ? servlets.request() : null;
    }

    @Override
    public void holdResponse() {
        holdWanted = true;
        Dispatch current = dispatch;
        if (current != null && holdWanted() && !delivery.async()) {
            current.holdIfNotBegun();
        }
    }

    @Override
    public synchronized void record(String key, Object value) {
        if (facts == null) {
            facts = new LinkedHashMap<>(4);
        }
        facts.put(key, value);
    }

    @Override
    public synchronized Map<String, Object> facts() {
        return facts != null ? new LinkedHashMap<>(facts) : Map.of();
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
            Object[] more = Arrays.copyOf(states, states.length + 1);
            more[more.length - 1] = state;
            states = more;
        }
        return state;
    }
}
