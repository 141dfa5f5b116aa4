package dev.bookend.sentry;

import dev.bookend.lifecycle.internal.CurrentExchange;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.ReportedError;
import io.sentry.EventProcessor;
import io.sentry.Hint;
import io.sentry.SentryEvent;
import java.util.Collections;
import java.util.Map;
import java.util.Objects;
import java.util.WeakHashMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.MDC;

/**
 * Connects each event with its request. Sentry's starter captures an unhandled exception before anything logs it, and
 * such an event would have nothing of the MDC.
 */
final class RequestEventProcessor implements EventProcessor {

    /** Ends a chain of causes that runs in a circle. */
    private static final int MAX_CAUSES = 50;

    /** The request in whose event each cause was shown. Tomcat logs an exception when no request is current. */
    private final Map<Throwable, String> shownCauses = Collections.synchronizedMap(new WeakHashMap<>());

    private final CurrentExchange current;

    RequestEventProcessor(CurrentExchange current) {
        this.current = current;
    }

    @Override
    public @Nullable SentryEvent process(SentryEvent event, Hint hint) {
        String requestId = MDC.get(CurrentExchange.MDC_KEY);
        if (requestId != null && event.getTag(CurrentExchange.MDC_KEY) == null) {
            event.setTag(CurrentExchange.MDC_KEY, requestId);
        }
        Throwable thrown = event.getThrowable();
        if (thrown == null) {
            return event;
        }
        Exchange exchange = current.get();
        if (exchange != null) {
            ReportedError.note(exchange);
            Stream.iterate(thrown.getCause(), Objects::nonNull, Throwable::getCause)
                    .limit(MAX_CAUSES)
                    .forEach(cause -> shownCauses.put(cause, exchange.requestId()));
            return event;
        }
        // Tomcat logs only the root cause of what the starter has captured, and Sentry takes that for another error.
        return requestId != null && requestId.equals(shownCauses.get(thrown)) ? null : event;
    }
}
