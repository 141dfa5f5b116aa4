package dev.bookend.timing.internal.measure;

import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.LogLineContributor;
import dev.bookend.timing.internal.LogValues;
import dev.bookend.timing.internal.line.LogKeys;
import java.util.function.BiConsumer;

/** The outgoing HTTP calls of one request. Calls that overlap count once in the time. */
final class HttpCalls implements LogLineContributor {

    private final Exchange exchange;

    private int count;
    private int open;
    private long openSince;
    private long nanos;

    HttpCalls(Exchange exchange) {
        this.exchange = exchange;
    }

    synchronized void started() {
        count++;
        if (open++ == 0) {
            openSince = exchange.elapsedNanos();
        }
    }

    synchronized void stopped() {
        if (--open == 0) {
            nanos += exchange.elapsedNanos() - openSince;
        }
    }

    @Override
    public synchronized void describe(BiConsumer<String, Object> facts) {
        facts.accept(LogKeys.HTTP_CALLS, count);
        facts.accept(
                LogKeys.HTTP_TIME, LogValues.millis(open > 0 ? nanos + exchange.elapsedNanos() - openSince : nanos));
    }
}
