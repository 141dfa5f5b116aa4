package dev.bookend.afterresponse;

import java.time.Duration;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The places in the queue. While anyone waits for one, it says so in the log. */
final class QueueCapacity {

    private static final long BRIEF_WAIT = Duration.ofSeconds(1).toNanos();

    private static final long WARNING_INTERVAL = Duration.ofSeconds(30).toNanos();

    private static final Logger logger = LoggerFactory.getLogger(QueueCapacity.class);

    private final int capacity;

    private final Semaphore places;

    private final AfterResponseMeters meters;

    private final AtomicLong lastWarning = new AtomicLong(System.nanoTime() - WARNING_INTERVAL);

    QueueCapacity(int capacity, AfterResponseMeters meters) {
        this.capacity = capacity;
        this.places = new Semaphore(capacity, true);
        this.meters = meters;
    }

    /** Waits for a place, and says whether it got one, which must then be released. */
    boolean take(boolean briefly) {
        try {
            // Unlike tryAcquire(), this does not overtake those who are waiting.
            if (places.tryAcquire(0, TimeUnit.NANOSECONDS)) {
                return true;
            }
            meters.overflow().accept(1);
            boolean taken;
            do {
                warn();
                taken = places.tryAcquire(briefly ? BRIEF_WAIT : WARNING_INTERVAL, TimeUnit.NANOSECONDS);
            } while (!taken && !briefly);
            return taken;
        } catch (InterruptedException ex) {
            // The server interrupts its threads when it stops. Their work is queued all the same.
            Thread.currentThread().interrupt();
            return false;
        }
    }

    void release() {
        places.release();
    }

    private void warn() {
        long now = System.nanoTime();
        long last = lastWarning.get();
        if (now - last >= WARNING_INTERVAL && lastWarning.compareAndSet(last, now)) {
            logger.warn(
                    "The after-response queue is full at {}, and {} thread(s) wait for room. Look for tasks that are "
                            + "slow or stuck, or raise bookend.after-response.concurrency or queue-capacity.",
                    capacity,
                    places.getQueueLength() + 1);
        }
    }
}
