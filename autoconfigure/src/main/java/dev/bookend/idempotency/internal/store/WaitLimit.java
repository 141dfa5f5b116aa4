package dev.bookend.idempotency.internal.store;

import java.time.Duration;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;

/** One wait of at most {@code bookend.idempotency.wait}, in however many steps. An interrupt ends it. */
public final class WaitLimit {

    private static final long LONGEST_PAUSE_MILLIS = 200;

    private final long end;

    private long pauseMillis = 10;

    public WaitLimit(Duration limit) {
        this.end = System.nanoTime() + limit.toNanos();
    }

    long millisLeft() {
        return Thread.currentThread().isInterrupted()
                ? 0
                : Math.max(0, TimeUnit.NANOSECONDS.toMillis(end - System.nanoTime()));
    }

    public void await(CountDownLatch latch) {
        try {
            latch.await(millisLeft(), TimeUnit.MILLISECONDS);
        } catch (InterruptedException ex) {
            Thread.currentThread().interrupt();
        }
    }

    /** Pauses, a little longer each time. Returns {@code false} if the time is up. */
    public boolean pause() {
        try {
            Thread.sleep(Math.min(pauseMillis, millisLeft()));
        } catch (InterruptedException ex) {
            Thread.currentThread().interrupt();
        }
        pauseMillis = Math.min(LONGEST_PAUSE_MILLIS, 2 * pauseMillis);
        return millisLeft() > 0;
    }
}
