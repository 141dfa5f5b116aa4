package dev.bookend.sentry;

import dev.bookend.lifecycle.internal.CurrentExchange;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.ReportedError;
import io.sentry.EventProcessor;
import io.sentry.Hint;
import io.sentry.SentryEvent;
import org.slf4j.MDC;

/**
 * Connects each event with its request. Sentry's starter captures an unhandled exception before anything logs it, and
 * such an event would have nothing of the MDC.
 */
record RequestEventProcessor(CurrentExchange current) implements EventProcessor {

    @Override
    public SentryEvent process(SentryEvent event, Hint hint) {
        String requestId = MDC.get(CurrentExchange.MDC_KEY);
        if (requestId != null && event.getTag(CurrentExchange.MDC_KEY) == null) {
            event.setTag(CurrentExchange.MDC_KEY, requestId);
        }
        Exchange exchange = current.get();
        if (exchange != null && event.getThrowable() != null) {
            ReportedError.note(exchange);
        }
        return event;
    }
}
