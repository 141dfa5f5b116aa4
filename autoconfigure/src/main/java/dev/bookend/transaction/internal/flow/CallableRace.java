package dev.bookend.transaction.internal.flow;

import dev.bookend.lifecycle.internal.Exchange;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;
import org.springframework.web.context.request.NativeWebRequest;
import org.springframework.web.context.request.async.AsyncRequestTimeoutException;
import org.springframework.web.context.request.async.CallableProcessingInterceptor;

/**
 * Gives a {@code Callable} a transaction of its own, and decides between its commit and its time-out, so that the
 * client is told which it was.
 */
final class CallableRace implements CallableProcessingInterceptor {

    private final TransactionalRequest owner;

    private final Exchange exchange;

    /** Held while the transaction is settled, so that a time-out comes wholly before or wholly after the commit. */
    private final ReentrantLock lock;

    private volatile boolean settled;

    private volatile @Nullable Object result;

    private volatile @Nullable CompletableFuture<Boolean> takeover;

    CallableRace(TransactionalRequest owner, Exchange exchange, ReentrantLock lock) {
        this.owner = owner;
        this.exchange = exchange;
        this.lock = lock;
    }

    @Override
    public <T> void beforeConcurrentHandling(NativeWebRequest request, Callable<T> task) {
        // A Callable may return another.
        settled = false;
        takeover = null;
    }

    @Override
    public <T> void preProcess(NativeWebRequest request, Callable<T> task) {
        owner.beginCallable();
    }

    @Override
    public <T> void postProcess(NativeWebRequest request, Callable<T> task, @Nullable Object returned) {
        if (returned instanceof Throwable thrown && !owner.abandoned()) {
            exchange.verdict().threw(thrown);
        }
        // After a time-out the response is no longer ours to ask.
        finish(owner.abandoned() ? 0 : AsyncResults.statusOf(returned, exchange), returned);
        if (owner.abandoned()) {
            // Spring sends whichever result is set first, and this one may claim what was just rolled back.
            throw new AsyncRequestTimeoutException();
        }
    }

    /** The client will not wait for the Callable. If that is committing, this waits instead. */
    void giveUp() {
        takeover = new CompletableFuture<>();
        lock.lock();
        try {
            if (!settled) {
                owner.abandon();
            }
        } finally {
            lock.unlock();
        }
    }

    private void finish(int status, @Nullable Object returned) {
        lock.lock();
        try {
            RuntimeException failure = owner.settleCallable(status);
            result = failure != null ? failure : returned;
            settled = !owner.abandoned();
            if (failure != null) {
                throw failure;
            }
        } finally {
            lock.unlock();
            awaitTakeover();
        }
    }

    /** What the client should get after a time-out that came too late to stop the commit. */
    @Override
    @SuppressWarnings("NullAway") // Spring takes null for a result like any other.
    public <T> Object handleTimeout(NativeWebRequest request, Callable<T> task) {
        return settled ? result : RESULT_NONE;
    }

    /** The result of a time-out has been dispatched. */
    void takenOver() {
        CompletableFuture<Boolean> pending = takeover;
        if (pending != null) {
            pending.complete(true);
        }
    }

    /** During a time-out Jetty accepts a result only from its own thread, so the Callable's must not get in first. */
    private void awaitTakeover() {
        CompletableFuture<Boolean> pending = takeover;
        if (pending != null) {
            pending.completeOnTimeout(false, 1, TimeUnit.SECONDS).join();
        }
    }
}
