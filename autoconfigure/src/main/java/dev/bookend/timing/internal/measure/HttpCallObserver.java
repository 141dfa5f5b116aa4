package dev.bookend.timing.internal.measure;

import dev.bookend.lifecycle.internal.CurrentExchange;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.HandlerWarnings;
import io.micrometer.observation.Observation;
import io.micrometer.observation.ObservationHandler;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import org.springframework.http.client.observation.ClientRequestObservationContext;

/** Hears of the calls of Spring's HTTP clients, and warns of a slow one that keeps a request's connection waiting. */
final class HttpCallObserver implements ObservationHandler<Observation.Context> {

    private static final String WEB_CLIENT =
            "org.springframework.web.reactive.function.client.ClientRequestObservationContext";

    private static final String HOLDS_CONNECTION =
            "held the database connection of its request transaction for %d ms while it waited for an HTTP call. A few"
                    + " such requests at once empty the pool. Make the call before the first statement or after the"
                    + " response, or take the handler out with @RequestTransaction(enabled = false). This is logged"
                    + " once for each handler";

    private final HandlerWarnings warnings = new HandlerWarnings();
    private final CurrentExchange current;
    private final BooleanSupplier holdsConnection;
    private final boolean onTheLine;
    private final long slowThreshold;

    HttpCallObserver(
            CurrentExchange current, BooleanSupplier holdsConnection, boolean onTheLine, Duration slowThreshold) {
        this.current = current;
        this.holdsConnection = holdsConnection;
        this.onTheLine = onTheLine;
        this.slowThreshold = TimeUnit.NANOSECONDS.convert(slowThreshold);
    }

    @Override
    public boolean supportsContext(Observation.Context context) {
        return context instanceof ClientRequestObservationContext
                || context.getClass().getName().equals(WEB_CLIENT);
    }

    @Override
    public void onStart(Observation.Context context) {
        Exchange exchange = current.get();
        if (exchange == null || exchange.stage() == Exchange.Stage.OVER) {
            return;
        }
        HttpCalls calls = onTheLine ? exchange.state(HttpCalls.class, () -> new HttpCalls(exchange)) : null;
        if (calls != null) {
            calls.started();
        }
        boolean holding = slowThreshold > 0 && exchange.supervisor() != null && holdsConnection.getAsBoolean();
        context.put(Call.class, new Call(calls, holding ? exchange : null, exchange.elapsedNanos()));
    }

    /** Ends a call. For a {@code WebClient} this runs on another thread, which has no current request. */
    @Override
    public void onStop(Observation.Context context) {
        if (!(context.remove(Call.class) instanceof Call call)) {
            return;
        }
        if (call.calls() != null) {
            call.calls().stopped();
        }
        Exchange holder = call.holder();
        if (holder == null) {
            return;
        }
        long nanos = holder.elapsedNanos() - call.start();
        // A handler that did not wait for the answer has committed by now.
        if (nanos >= slowThreshold && holder.stage() == Exchange.Stage.OPEN) {
            warnings.once(holder, "HTTP", () -> HOLDS_CONNECTION.formatted(TimeUnit.NANOSECONDS.toMillis(nanos)));
        }
    }

    /** One outgoing call. Its holder is the request, if that had a connection when the call began. */
    private record Call(@Nullable HttpCalls calls, @Nullable Exchange holder, long start) {}
}
