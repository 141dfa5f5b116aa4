package dev.bookend.lifecycle;

import dev.bookend.lifecycle.internal.UnitOfWork;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * One attempt of a handler that a unit of work covers: it begins the work, and settles it as the verdict says.
 *
 * <pre>
 * READY --begin--&gt; OPEN --commit or rollback--&gt; SETTLED --begin, for the Callable--&gt; OPEN ...
 *                   |                              |
 *                   +---------- retry -------------+--&gt; DISCARDED
 * </pre>
 *
 * Only the thread that began the work can settle it. Any other can only abandon it, so that the first rolls back.
 */
final class Coverage {

    private final UnitOfWork work;

    private final Verdict verdict;

    private final Object handler;

    private final int depth;

    private final int attempt;

    /** Held while the work is settled, so that it is not abandoned in the middle of its commit. */
    private final ReentrantLock lock = new ReentrantLock();

    private volatile Phase phase = Phase.READY;

    private volatile @Nullable Thread owner;

    private volatile boolean abandoned;

    private volatile boolean asynchronous;

    private volatile @Nullable RuntimeException commitFailure;

    private volatile @Nullable CallableRace callable;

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
        lock.lock();
        try {
            if (phase == Phase.OPEN && !openHere()) {
                abandon();
            } else if (openHere() && commitOrRollBack(status)) {
                verdict.sealAsCommitted();
            }
        } finally {
            lock.unlock();
        }
    }

    /** As the handler returns an asynchronous result, which has the last word on the verdict. */
    void settleBeforeAsync(int status) {
        asynchronous = true;
        if (openHere()) {
            commitOrRollBack(status);
        }
        throwCommitFailure();
    }

    /** The first byte cannot wait for the end of the handler. Work that writes nothing stays open for its cursors. */
    void settleBeforeResponse(int status) {
        if (!openHere() || (!work.readOnly() && work.current())) {
            settle(status);
        } else if (!work.readOnly()) {
            // Only a write past the held response gets here. The work follows once the handler has returned.
            verdict.seal(verdict.judge(status));
        }
        throwCommitFailure();
    }

    /** Returns whether it has committed. */
    private boolean commitOrRollBack(int status) {
        long start = System.nanoTime();
        try {
            FailureReason reason = verdict.judgeWork(status);
            if (reason != null || abandoned) {
                verdict.seal(reason);
                rollBack(Phase.SETTLED);
                return false;
            }
            phase = Phase.SETTLED;
            verdict.committing(true);
            work.commit();
            return true;
        } catch (Throwable ex) {
            // Even an Error: Spring MVC would swallow it here, and send the success.
            commitFailure = ex instanceof RuntimeException unchecked
                    ? unchecked
                    : new IllegalStateException("The commit failed: " + ex, ex);
            return false;
        } finally {
            verdict.committing(false);
            settleNanos = settleNanos + System.nanoTime() - start;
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
        callable = new CallableRace(this, verdict, lock);
    }

    /** Null unless the handler has returned a {@code Callable}. */
    @Nullable
    CallableRace callable() {
        return callable;
    }

    /** Fails the request without waiting for the thread that has the work, which will roll back on seeing this. */
    void abandon() {
        abandoned = true;
        verdict.seal(FailureReason.EXCEPTION);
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

    boolean abandoned() {
        return abandoned;
    }

    /** Whether the response has no more reason to wait. */
    boolean concluded() {
        return phase == Phase.SETTLED && commitFailure == null;
    }

    boolean openHere() {
        return phase == Phase.OPEN && owner == Thread.currentThread();
    }

    /** Not from another thread, and not from inside the application's own transactional code. */
    boolean canSettleNow() {
        return phase != Phase.OPEN || (openHere() && (work.readOnly() || work.current()));
    }

    /** Whether this is the covered handler, and not one that it forwards to or includes. */
    boolean covers(Object candidate, @Nullable Dispatch dispatch) {
        return handler == candidate && dispatch != null && dispatch.depth() == depth;
    }

    boolean asynchronous() {
        return asynchronous;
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
}
