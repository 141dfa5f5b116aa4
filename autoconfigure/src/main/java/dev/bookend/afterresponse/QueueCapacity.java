package dev.bookend.afterresponse;

import dev.bookend.internal.Ticker;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.ReentrantLock;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.boot.context.properties.bind.BindResult;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.context.ApplicationContext;

/**
 * Counts the work that waits for a thread, and makes callers wait while there is too much. Only the calls of listener
 * beans are ever dropped. Any other caller that cannot wait is let in over the capacity, so that the queue is
 * {@linkplain #overloaded overloaded} sooner.
 */
@SuppressWarnings("NonAtomicVolatileUpdate") // The fields change under the lock, but are read without it.
final class QueueCapacity {

    /** How a caller waits for a place. */
    enum WaitPolicy {
        /** Waits a second at most, since the work ahead may need this very thread or a connection that it holds. */
        BRIEF,
        /** Waits while the queue moves and the server has threads to spare, and is then let in. */
        WHILE_IT_MOVES,
        /** Waits while the queue moves and the server has threads to spare, and then drops the work. */
        WHILE_IT_MOVES_OR_DROP
    }

    /** Tomcat and Jetty have this many threads by default. */
    private static final int DEFAULT_SERVER_THREADS = 200;

    private static final long BRIEF_WAIT = Duration.ofSeconds(1).toNanos();

    private static final Logger logger = LoggerFactory.getLogger(QueueCapacity.class);

    private final ReentrantLock lock = new ReentrantLock();

    private final Condition placeFree = lock.newCondition();

    private final WarningThrottle warnings = new WarningThrottle();

    private final int capacity;

    private final int maxWaiting;

    private final long stallNanos;

    private final AfterResponseMeters meters;
    private final Ticker ticker;

    private volatile int queued;

    private volatile int waiting;

    /** When work last left the queue, or when it last entered an empty one. */
    private volatile long movedAt;

    QueueCapacity(AfterResponseProperties properties, AfterResponseMeters meters, ApplicationContext context) {
        this.capacity = properties.queueCapacity();
        this.maxWaiting = Objects.requireNonNullElse(properties.maxWaiting(), serverThreads(context) / 2);
        this.stallNanos = TimeUnit.NANOSECONDS.convert(properties.stallTimeout());
        this.meters = meters;
        this.ticker = Ticker.of(context);
    }

    private static int serverThreads(ApplicationContext context) {
        Binder binder = Binder.get(context.getEnvironment());
        return Stream.of("tomcat.threads.max", "jetty.threads.max", "undertow.threads.worker")
                .map(name -> binder.bind("server." + name, Integer.class))
                .filter(BindResult::isBound)
                .mapToInt(BindResult::get)
                .min()
                .orElse(DEFAULT_SERVER_THREADS);
    }

    /** Whether a request that adds work now would find the queue full, and could not wait for room. */
    boolean overloaded() {
        return queued >= capacity && (untilStalled() <= 0 || (long) queued + waiting >= (long) capacity + maxWaiting);
    }

    private long untilStalled() {
        return stallNanos - (ticker.nanos() - movedAt);
    }

    /** Returns whether the work may be queued. If so, it must be followed by {@link #release()}. */
    boolean take(WaitPolicy policy) {
        lock.lock();
        try {
            if (queued >= capacity) {
                meters.overflow().accept(1);
                if (!await(policy) && policy == WaitPolicy.WHILE_IT_MOVES_OR_DROP) {
                    return false;
                }
            }
            if (queued == 0) {
                movedAt = ticker.nanos();
            }
            queued = queued + 1;
            return true;
        } finally {
            lock.unlock();
        }
    }

    private boolean await(WaitPolicy policy) {
        warnIfDue();
        boolean brief = policy == WaitPolicy.BRIEF;
        if (!brief && overloaded()) {
            return false;
        }
        long start = System.nanoTime();
        // A brief wait does not count towards maxWaiting, which protects only the server's threads.
        int scarce = brief ? 0 : 1;
        waiting = waiting + scarce;
        try {
            while (queued >= capacity) {
                long left = brief ? BRIEF_WAIT - (System.nanoTime() - start) : untilStalled();
                if (left <= 0) {
                    return false;
                }
                placeFree.awaitNanos(left);
            }
            return true;
        } catch (InterruptedException ex) {
            // The server interrupts its threads when it stops.
            Thread.currentThread().interrupt();
            return false;
        } finally {
            waiting = waiting - scarce;
        }
    }

    void release() {
        lock.lock();
        try {
            queued = queued - 1;
            movedAt = ticker.nanos();
            if (queued < capacity) {
                placeFree.signal();
            }
        } finally {
            lock.unlock();
        }
    }

    private void warnIfDue() {
        if (warnings.due()) {
            logger.warn(
                    "The after-response queue is full at {}, and {} thread(s) wait for room. Look for tasks that are "
                            + "slow or stuck, or raise bookend.after-response.concurrency or queue-capacity.",
                    capacity,
                    waiting + 1);
        }
    }
}
