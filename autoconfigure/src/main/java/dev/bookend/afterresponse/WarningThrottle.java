package dev.bookend.afterresponse;

import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;

/** Lets a warning about overload through twice a minute, since the log must not add to it. */
final class WarningThrottle {

    private static final long INTERVAL = Duration.ofSeconds(30).toNanos();

    private final AtomicLong last = new AtomicLong(System.nanoTime() - INTERVAL);

    boolean due() {
        long now = System.nanoTime();
        long before = last.get();
        return now - before >= INTERVAL && last.compareAndSet(before, now);
    }
}
