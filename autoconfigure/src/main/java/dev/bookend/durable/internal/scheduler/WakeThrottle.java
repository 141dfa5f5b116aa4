package dev.bookend.durable.internal.scheduler;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Coalesces the wakes of an application's own scheduler. Each look for due tasks adds a whole batch to a queue that
 * Bookend cannot see, so after one look the next waits until a task has started, which shows that the queue has moved.
 * A look may also have found nothing, so the wait has an end, which comes twice as late each time it is reached.
 */
final class WakeThrottle implements TaskScheduling.Running {

    private static final long FIRST_PATIENCE_MILLIS = 100;

    private @Nullable Runnable scheduler;

    private boolean wanted;

    private boolean waiting;

    private long looks;

    private long patienceMillis = FIRST_PATIENCE_MILLIS;

    /** Begins to pass wakes on. */
    synchronized WakeThrottle to(Runnable scheduler) {
        this.scheduler = scheduler;
        return this;
    }

    @Override
    public synchronized void stop() {
        scheduler = null;
    }

    @Override
    public synchronized void wake(@Nullable String kind) {
        wanted = true;
        lookIfWanted();
    }

    synchronized void taskStarted() {
        patienceMillis = FIRST_PATIENCE_MILLIS;
        waiting = false;
        lookIfWanted();
    }

    private synchronized void stopWaitingFor(long look) {
        if (waiting && look == looks) {
            patienceMillis *= 2;
            waiting = false;
            lookIfWanted();
        }
    }

    private void lookIfWanted() {
        if (scheduler == null || waiting || !wanted) {
            return;
        }
        wanted = false;
        waiting = true;
        long look = ++looks;
        scheduler.run();
        CompletableFuture.delayedExecutor(patienceMillis, TimeUnit.MILLISECONDS, Runnable::run)
                .execute(() -> stopWaitingFor(look));
    }
}
