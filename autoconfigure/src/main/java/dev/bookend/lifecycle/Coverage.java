package dev.bookend.lifecycle;

import dev.bookend.lifecycle.internal.UnitOfWork;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/** One attempt of a handler that a unit of work covers: it begins the work, and settles it as the verdict says. */
final class Coverage {

    private final UnitOfWork work;

    private final Verdict verdict;

    private final Object handler;

    private final int depth;

    private final int attempt;

    /** Held while the work is settled, so that a time-out comes wholly before or wholly after a commit. */
    private final ReentrantLock lock = new ReentrantLock();

    private volatile Phase phase = Phase.READY;

    private volatile @Nullable Thread owner;

    private volatile Async async = Async.NO;

    private volatile @Nullable RuntimeException commitFailure;

    private volatile @Nullable Object callableResult;

    private volatile long settleNanos;

    Coverage(UnitOfWork work, Verdict verdict, Object handler, int depth, @Nullable Coverage earlier) {
        this.work = work;
        this.verdict = verdict;
        this.handler = handler;
        this.depth = depth;
        this.attempt = earlier != null && earlier.phase == Phase.DISCARDED ? earlier.attempt + 1 : 1;
        this.settleNanos = earlier != null ? earlier.settleNanos : 0;
    }

    void begin() {
        work.begin();
        owner = Thread.currentThread();
        phase = Phase.OPEN;
    }

    /** Throws what would have made the commit fail. Nothing is flushed for a request that is going to fail anyway. */
    void flush(int status) {
        if (!openHere() || work.readOnly() || verdict.judge(status) != null) {
            return;
        }
        long start = System.nanoTime();
        try {
            work.flush();
        } catch (RuntimeException ex) {
            commitFailure = ex;
            rollBack(Phase.SETTLED);
            throw ex;
        } finally {
            settleNanos = settleNanos + System.nanoTime() - start;
        }
    }

    /** Commits or rolls back, and seals the verdict. A failed commit is left for {@link #takeCommitFailure}. */
    void settle(int status) {
        settle(status, true);
    }

    /** As the handler returns an asynchronous result, which has the last word on the verdict. */
    void settleBeforeAsync(int status) {
        async = async == Async.NO ? Async.STARTED : async;
        settle(status, false);
        throwCommitFailure();
    }

    /** The first byte cannot wait for the end of the handler. Work that writes nothing stays open for its cursors. */
    void settleBeforeResponse(int status) {
        if (!(openHere() && work.readOnly())) {
            if (openHere() && !work.current()) {
                verdict.seal(FailureReason.EXCEPTION);
            } else {
                settle(status, true);
            }
        }
        throwCommitFailure();
    }

    private void settle(int status, boolean seal) {
        lock.lock();
        long start = System.nanoTime();
        try {
            if (openHere()) {
                commitOrRollBack(status, seal);
            } else if (seal && commitFailure == null && (phase == Phase.OPEN || async == Async.CALLABLE_DUE)) {
                // The response does not wait for the thread that has the work, which will roll back on seeing this.
                verdict.seal(FailureReason.EXCEPTION);
            }
        } finally {
            settleNanos = settleNanos + System.nanoTime() - start;
            lock.unlock();
        }
    }

    private void commitOrRollBack(int status, boolean seal) {
        FailureReason reason = verdict.judge(status);
        if (reason != null || (verdict.sealed() && !work.readOnly())) {
            verdict.seal(reason);
            rollBack(Phase.SETTLED);
            return;
        }
        phase = Phase.SETTLED;
        try {
            work.commit();
        } catch (Throwable ex) {
            // Even an Error: Spring MVC would swallow it here, and send the success.
            commitFailure = ex instanceof RuntimeException unchecked
                    ? unchecked
                    : new IllegalStateException("The commit failed: " + ex, ex);
            return;
        }
        if (seal) {
            verdict.sealAsCommitted();
        }
    }

    /** Gives up this attempt without a verdict, since another follows. */
    void discard() {
        rollBack(Phase.DISCARDED);
    }

    private void rollBack(Phase next) {
        boolean open = openHere();
        phase = next;
        if (open) {
            work.rollback();
        }
    }

    void expectCallable() {
        async = Async.CALLABLE_DUE;
    }

    /** Settles the work of the handler's {@code Callable}, on its thread. Throws if the commit fails. */
    void settleCallable(int status, @Nullable Object result) {
        lock.lock();
        try {
            boolean inTime = !verdict.sealed();
            async = Async.STARTED;
            settle(status, true);
            RuntimeException failure = takeCommitFailure();
            if (failure != null) {
                verdict.sealAsFailedCommit(failure);
            }
            if (inTime) {
                callableResult = failure != null ? failure : result;
                async = Async.CALLABLE_DONE;
            }
            if (failure != null) {
                throw failure;
            }
        } finally {
            lock.unlock();
        }
    }

    /** What the client should get after a time-out that came too late to stop the {@code Callable}'s commit. */
    @Nullable
    Object callableResultOr(Object otherwise) {
        return async == Async.CALLABLE_DONE ? callableResult : otherwise;
    }

    @Nullable
    RuntimeException takeCommitFailure() {
        RuntimeException failure = commitFailure;
        commitFailure = null;
        return failure;
    }

    private void throwCommitFailure() {
        RuntimeException failure = commitFailure;
        if (failure != null) {
            throw failure;
        }
    }

    boolean commitFailed() {
        return commitFailure != null;
    }

    boolean awaitsBegin() {
        return phase == Phase.READY || phase == Phase.DISCARDED;
    }

    boolean discarded() {
        return phase == Phase.DISCARDED;
    }

    /** Whether the response has no more reason to wait. */
    boolean concluded() {
        return phase == Phase.SETTLED && commitFailure == null;
    }

    boolean openHere() {
        return phase == Phase.OPEN && owner == Thread.currentThread();
    }

    /** Not from another thread, and not while the handler is inside a transaction that has suspended ours. */
    boolean canSettleNow() {
        return phase != Phase.OPEN || (openHere() && (work.readOnly() || work.current()));
    }

    /** Whether this is the covered handler, and not one that it forwards to or includes. */
    boolean covers(Object candidate, @Nullable Dispatch dispatch) {
        return handler == candidate && dispatch != null && dispatch.depth() == depth;
    }

    boolean asynchronous() {
        return async != Async.NO;
    }

    UnitOfWork work() {
        return work;
    }

    Object handler() {
        return handler;
    }

    int depth() {
        return depth;
    }

    int attempt() {
        return attempt;
    }

    long settleNanos() {
        return settleNanos;
    }

    private enum Phase {
        READY,
        OPEN,
        SETTLED,
        DISCARDED
    }

    private enum Async {
        NO,
        STARTED,
        CALLABLE_DUE,
        CALLABLE_DONE
    }
}
