package dev.bookend.transaction.internal.flow;

import dev.bookend.lifecycle.internal.AsyncSupervisor;
import dev.bookend.lifecycle.internal.Exchange;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;
import org.springframework.web.context.request.NativeWebRequest;
import org.springframework.web.context.request.async.AsyncRequestTimeoutException;

/**
 * Gives a {@code Callable} a transaction of its own, and decides between its commit and its time-out, so that the
 * client is told which it was.
 */
final class CallableSupervisor implements AsyncSupervisor {

    /**
     * How long a time-out waits for the application's interceptors to let the result of a committed Callable through.
     */
    private static final long RESULT_WAIT_SECONDS = 5;

    private final TransactionalRequest owner;

    private final Exchange exchange;

    /** Held while the transaction is settled, so that a time-out comes wholly before or wholly after the commit. */
    private final ReentrantLock lock;

    private volatile boolean hasCallable;
    private volatile boolean settled;

    private volatile boolean delivered;

    private volatile @Nullable CompletableFuture<Boolean> takeover;

    /** Done once Spring has a result, with its dispatch if the server has refused that. */
    private volatile CompletableFuture<@Nullable Runnable> resultSet = new CompletableFuture<>();

    CallableSupervisor(TransactionalRequest owner, Exchange exchange, ReentrantLock lock) {
        this.owner = owner;
        this.exchange = exchange;
        this.lock = lock;
    }

    @Override
    public <T> void beforeConcurrentHandling(NativeWebRequest request, Callable<T> task) {
        hasCallable = true;
        // A Callable may return another.
        settled = false;
        delivered = false;
        takeover = null;
        resultSet = new CompletableFuture<>();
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
        finish(owner.abandoned() ? 0 : HandlerResults.statusOf(returned, exchange));
        if (owner.abandoned()) {
            // Spring sends whichever result is set first, and this one may claim what was just rolled back.
            throw new AsyncRequestTimeoutException();
        }
    }

    boolean hasCallable() {
        return hasCallable;
    }

    /** Gives the Callable up, or if it is committing, waits for the commit. */
    @Override
    public void aborted() {
        if (!hasCallable) {
            return;
        }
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

    /** If the Callable has settled its transaction, its result stands, and the time-out waits until Spring has it. */
    @Override
    public boolean resultBeatsTimeOut() {
        if (!settled || delivered) {
            return false;
        }
        takenOver();
        CompletableFuture<@Nullable Runnable> awaited = resultSet;
        if (!awaited.handle((dispatch, failure) -> true)
                .completeOnTimeout(false, RESULT_WAIT_SECONDS, TimeUnit.SECONDS)
                .join()) {
            delivered = true;
            return false;
        }
        Runnable refused = awaited.join();
        // Each listener of the time-out comes here.
        resultSet = CompletableFuture.completedFuture(null);
        if (refused != null) {
            refused.run();
        }
        return true;
    }

    /**
     * Keeps a dispatch that the server refuses for the time-out's thread. Once a time-out has begun, Jetty accepts one
     * only from there, and Spring does not try again.
     */
    @Override
    public void dispatchResult(Runnable dispatch) {
        // The future is read first, since the dispatch may lead to another Callable.
        CompletableFuture<@Nullable Runnable> awaited = resultSet;
        Runnable refused = dispatch;
        try {
            dispatch.run();
            refused = null;
        } finally {
            awaited.complete(refused);
        }
    }

    private void finish(int status) {
        lock.lock();
        try {
            RuntimeException failure = owner.settleCallable(status);
            settled = !owner.abandoned();
            if (failure != null) {
                throw failure;
            }
        } finally {
            lock.unlock();
            awaitTakeover();
        }
    }

    /** Notes the delivery, after which a time-out is that of an asynchronous result which the Callable has returned. */
    @Override
    public void dispatchedAgain() {
        delivered = true;
        takenOver();
    }

    /** The Callable's thread need not hold its result back any longer. */
    private void takenOver() {
        CompletableFuture<Boolean> pending = takeover;
        if (pending != null) {
            pending.complete(true);
        }
    }

    /** Holds back the result of an abandoned Callable for up to a second, so that the time-out or error answers. */
    private void awaitTakeover() {
        CompletableFuture<Boolean> pending = takeover;
        if (pending != null) {
            pending.completeOnTimeout(false, 1, TimeUnit.SECONDS).join();
        }
    }
}
