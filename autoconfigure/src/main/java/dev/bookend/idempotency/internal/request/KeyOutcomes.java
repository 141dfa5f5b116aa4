package dev.bookend.idempotency.internal.request;

import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.Meters;
import java.util.EnumMap;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.function.LongConsumer;

/** Reports what became of a request with a key, in its log line and in a counter. */
final class KeyOutcomes {

    private final Map<Outcome, LongConsumer> counters = new EnumMap<>(Outcome.class);

    KeyOutcomes(Meters meters) {
        for (Outcome outcome : Outcome.values()) {
            counters.put(
                    outcome,
                    meters.counter(
                            "bookend.idempotency",
                            "What became of requests with an idempotency key",
                            "outcome",
                            outcome.label));
        }
    }

    void report(Exchange exchange, Outcome outcome) {
        exchange.record("idempotency", outcome.label);
        Objects.requireNonNull(counters.get(outcome)).accept(1);
    }

    enum Outcome {
        STORED,
        REPLAYED,
        IN_PROGRESS,
        MISMATCH;

        private final String label = name().toLowerCase(Locale.ROOT);
    }
}
