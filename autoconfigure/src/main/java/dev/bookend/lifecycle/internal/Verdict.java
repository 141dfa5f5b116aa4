package dev.bookend.lifecycle.internal;

import dev.bookend.lifecycle.FailureReason;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.validation.DataBinder;

/** Collects what speaks against a request, and judges it once: in {@link #seal}. */
public final class Verdict {

    private final int failureStatus;

    private final Runnable onSealed;
    private final List<DataBinder> binders = new ArrayList<>();

    private Mark mark = Mark.NONE;

    private @Nullable Throwable exception;

    private boolean sealed;

    private boolean acting;

    private boolean confirmed;

    private @Nullable FailureReason reason;

    public Verdict(int failureStatus, Runnable onSealed) {
        this.failureStatus = failureStatus;
        this.onSealed = onSealed;
    }

    public synchronized void mark(Mark newMark) {
        if (!sealed && !acting && reason == null) {
            mark = newMark;
        } else if ((newMark == Mark.SUCCEEDED) != (reason == null)) {
            throw new IllegalStateException(
                    reason == null
                            ? "Too late for markFailed(): the request has been sealed as a success. Call it before"
                                    + " the transaction commits and before the response is sent"
                            : "Too late for markSucceeded(): the request has been sealed as a failure (" + reason
                                    + "). Call it before throwing, and before the response is sent");
        }
    }

    /** Notes an exception. The first is the one that explains the request. */
    public synchronized void threw(Throwable thrown) {
        if (exception == null) {
            exception = thrown;
        }
    }

    public synchronized void watch(DataBinder binder) {
        binders.add(binder);
    }

    /** What the verdict would be now, or what it is once sealed: {@code null} for a success. */
    public synchronized @Nullable FailureReason judge(int status) {
        return sealed ? reason : judgeAfresh(status);
    }

    /** Judges the request as if it were not sealed as a success, so that what has gone wrong since then counts. */
    public synchronized @Nullable FailureReason judgeAfresh(int status) {
        if (reason != null) {
            return reason;
        }
        if (mark == Mark.SUCCEEDED) {
            return null;
        }
        if (exception != null) {
            return FailureReason.EXCEPTION;
        }
        for (DataBinder binder : binders) {
            if (binder.getBindingResult().hasErrors()) {
                return FailureReason.BINDING_ERRORS;
            }
        }
        if (mark == Mark.FAILED) {
            return FailureReason.MARKED;
        }
        return status >= failureStatus ? FailureReason.STATUS : null;
    }

    /** Makes the verdict final, if it is not yet, and announces that. */
    public void seal(int status) {
        synchronized (this) {
            reason = confirmed ? reason : judge(status);
            sealed = true;
            binders.clear();
        }
        onSealed.run();
    }

    /**
     * Notes whether a success is being acted on, as by a commit. A mark then comes too late to be obeyed, and must not
     * be accepted in silence.
     */
    public synchronized void acting(boolean now) {
        acting = now;
    }

    /** Notes that a success has been acted on for good, as by a commit, so that no later status changes it. */
    public synchronized void confirm() {
        confirmed = true;
    }

    /** Fails the request despite {@code markSucceeded()} and a sealed success: what it stood for has not happened. */
    public synchronized void overrule(FailureReason why, @Nullable Throwable cause) {
        if (reason == null) {
            reason = why;
            exception = cause != null ? cause : exception;
        }
    }

    /**
     * Turns a success into a failure if the client got an error after all, unless it was
     * {@linkplain #confirm confirmed} or marked. That can happen,
     * since a success is sealed just before its headers leave.
     */
    public synchronized void reconsider(int statusSent) {
        if (reason == null && !confirmed && mark != Mark.SUCCEEDED && statusSent >= failureStatus) {
            reason = exception != null ? FailureReason.EXCEPTION : FailureReason.STATUS;
        }
    }

    /** Returns a way for a verdict that is still open to forget all that follows. */
    public synchronized Runnable checkpoint() {
        Mark earlierMark = mark;
        Throwable earlierException = exception;
        return () -> reopen(earlierMark, earlierException);
    }

    private synchronized void reopen(Mark earlierMark, @Nullable Throwable earlierException) {
        mark = earlierMark;
        exception = earlierException;
        reason = null;
        binders.clear();
    }

    public synchronized boolean sealed() {
        return sealed;
    }

    public synchronized @Nullable FailureReason reason() {
        return reason;
    }

    public synchronized @Nullable Throwable exception() {
        return exception;
    }

    /** Which of {@code markFailed()} and {@code markSucceeded()} the application has called last. */
    public enum Mark {
        NONE,
        FAILED,
        SUCCEEDED
    }
}
