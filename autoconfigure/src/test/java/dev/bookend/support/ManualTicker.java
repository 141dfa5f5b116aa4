package dev.bookend.support;

import dev.bookend.internal.Ticker;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;

/** As a bean, it makes requests, tasks and the after-response queue age only when a test says so. */
public class ManualTicker implements Ticker {

    private final AtomicLong nanos = new AtomicLong();

    public void advance(Duration duration) {
        nanos.addAndGet(duration.toNanos());
    }

    @Override
    public long nanos() {
        return nanos.get();
    }
}
