package dev.bookend.timing.internal.measure;

import dev.bookend.lifecycle.internal.LogLineContributor;
import dev.bookend.timing.internal.LogValues;
import dev.bookend.timing.internal.line.LogKeys;
import java.util.function.BiConsumer;

/** The outgoing HTTP calls of one request. Calls that overlap count once in the time. */
final class HttpCalls implements LogLineContributor {

    private int count;
    private int open;
    private long openSince;
    private long nanos;

    synchronized void started() {
        count++;
        if (open++ == 0) {
            openSince = System.nanoTime();
        }
    }

    synchronized void stopped() {
        if (--open == 0) {
            nanos += System.nanoTime() - openSince;
        }
    }

    @Override
    public synchronized void describe(BiConsumer<String, Object> facts) {
        facts.accept(LogKeys.HTTP_CALLS, count);
        facts.accept(LogKeys.HTTP_TIME, LogValues.millis(open > 0 ? nanos + System.nanoTime() - openSince : nanos));
    }
}
