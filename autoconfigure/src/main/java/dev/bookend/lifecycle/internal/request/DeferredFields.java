package dev.bookend.lifecycle.internal.request;

import dev.bookend.lifecycle.RequestOutcome;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.OutcomeFields;
import java.util.AbstractMap;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The fields of an outcome, which are put together only if someone reads them. */
final class DeferredFields extends AbstractMap<String, Object> {

    private final OutcomeFields source;
    private @Nullable RequestOutcome outcome;
    /** The request, which is kept until the line has been written, since teardown may still add a tag. */
    private @Nullable Exchange exchange;

    private @Nullable Function<RequestOutcome, Map<String, Object>> captured;
    private Map<String, Object> fields = Map.of();

    DeferredFields(OutcomeFields source) {
        this.source = source;
    }

    synchronized void follow(Exchange exchange, RequestOutcome outcome) {
        this.exchange = exchange;
        this.outcome = outcome;
    }

    /** Lets go of the request, whose servlet objects and buffers must not live as long as its outcome. */
    synchronized void detach() {
        if (exchange != null && outcome != null) {
            captured = source.capture(exchange, outcome);
            exchange = null;
        }
    }

    private synchronized Map<String, Object> resolve() {
        if (outcome != null && exchange != null) {
            return source.capture(exchange, outcome).apply(outcome);
        }
        if (outcome != null && captured != null) {
            fields = captured.apply(outcome);
            captured = null;
        }
        return fields;
    }

    @Override
    public @Nullable Object get(Object key) {
        return resolve().get(key);
    }

    @Override
    public Set<Map.Entry<String, Object>> entrySet() {
        return resolve().entrySet();
    }
}
