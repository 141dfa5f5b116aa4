package dev.bookend.actuate;

import dev.bookend.actuate.BookendReport.Finished;
import java.time.Clock;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.concurrent.TimeUnit;

/**
 * The slowest requests of the last quarter of an hour. Each minute keeps its own, so that when a spike ages out, the
 * requests that it overshadowed are still known.
 */
final class SlowestRequests {

    static final int SIZE = 20;

    static final int MINUTES = 15;

    private static final Comparator<Finished> FASTEST_FIRST = Comparator.comparingDouble(Finished::durationMs);

    private final Clock clock;

    private final Map<Long, Queue<Finished>> byMinute = new HashMap<>();

    private volatile Bar bar = new Bar(Long.MIN_VALUE, 0);

    SlowestRequests(Clock clock) {
        this.clock = clock;
    }

    /**
     * Whether a request may be among the slowest. The check takes no lock and allocates nothing,
     * since few requests are.
     */
    boolean admits(double durationMs) {
        Bar current = bar;
        return durationMs > current.durationMs() || minute() != current.minute();
    }

    synchronized void add(Finished request) {
        long minute = minute();
        expire(minute);
        Queue<Finished> slowest = byMinute.computeIfAbsent(minute, key -> new PriorityQueue<>(FASTEST_FIRST));
        slowest.add(request);
        if (slowest.size() > SIZE) {
            slowest.remove();
            bar = new Bar(minute, slowest.element().durationMs());
        }
    }

    synchronized List<Finished> list() {
        expire(minute());
        return byMinute.values().stream()
                .flatMap(Queue::stream)
                .sorted(FASTEST_FIRST.reversed())
                .limit(SIZE)
                .toList();
    }

    private void expire(long now) {
        // Minutes in the future expire too, since a clock can be set back.
        byMinute.keySet().removeIf(minute -> Math.abs(now - minute) >= MINUTES);
    }

    private long minute() {
        return TimeUnit.MILLISECONDS.toMinutes(clock.millis());
    }

    /** The duration that a request has to exceed once a minute's list is full. */
    private record Bar(long minute, double durationMs) {}
}
