package dev.bookend.lifecycle;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/** Decides between a covered {@code Callable}'s commit and its time-out, so that the client is told which it was. */
final class CallableRace {

    private final Coverage coverage;

    private final Verdict verdict;

    /** Held while the work is settled, so that a time-out comes wholly before or wholly after the commit. */
    private final ReentrantLock lock;

    private volatile boolean settled;

    private volatile @Nullable Object result;

    private volatile @Nullable CompletableFuture<Boolean> takeover;

    CallableRace(Coverage coverage, Verdict verdict, ReentrantLock lock) {
        this.coverage = coverage;
        this.verdict = verdict;
        this.lock = lock;
    }

    /** The client will not wait for the Callable. If that is committing, this waits instead. */
    void giveUp() {
        takeover = new CompletableFuture<>();
        lock.lock();
        try {
            if (!settled) {
                coverage.abandon();
            }
        } finally {
            lock.unlock();
        }
    }

    /** Settles the Callable's work, on its thread. Throws if the commit fails. */
    void finish(int status, @Nullable Object returned) {
        lock.lock();
        try {
            coverage.settle(status);
            RuntimeException failure = coverage.takeCommitFailure();
            result = failure != null ? failure : returned;
            settled = !coverage.abandoned();
            if (failure != null) {
                verdict.sealAsFailedCommit(failure);
                throw failure;
            }
        } finally {
            lock.unlock();
            awaitTakeover();
        }
    }

    /** What the client should get after a time-out that came too late to stop the commit. */
    @Nullable
    Object resultOr(Object otherwise) {
        return settled ? result : otherwise;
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
