package dev.bookend.lifecycle;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.validation.DataBinder;

/** Collects what speaks against a request, and judges it once. */
final class Verdict {

    private final int failureStatus;

    private Mark mark = Mark.NONE;

    private @Nullable Throwable exception;

    private @Nullable List<DataBinder> binders;

    private boolean sealed;

    private boolean committing;

    private boolean committed;

    private @Nullable FailureReason reason;

    Verdict(int failureStatus) {
        this.failureStatus = failureStatus;
    }

    synchronized void mark(Mark newMark) {
        if (!sealed && !committing) {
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

    /** The first exception is the one that explains the request. */
    synchronized void threw(Throwable thrown) {
        if (exception == null) {
            exception = thrown;
        }
    }

    synchronized void watch(DataBinder binder) {
        if (binders == null) {
            binders = new ArrayList<>(2);
        }
        binders.add(binder);
    }

    /** What the verdict would be now, or what it is once sealed: {@code null} for a success. */
    synchronized @Nullable FailureReason judge(int status) {
        return sealed ? reason : judgeWork(status);
    }

    /** Work that outlasts a sealed success, such as a second Callable's, must still not commit after an exception. */
    synchronized @Nullable FailureReason judgeWork(int status) {
        if (reason != null) {
            return reason;
        }
        if (mark == Mark.SUCCEEDED) {
            return null;
        }
        if (exception != null) {
            return FailureReason.EXCEPTION;
        }
        if (inputRejected()) {
            return FailureReason.BINDING_ERRORS;
        }
        if (mark == Mark.FAILED) {
            return FailureReason.MARKED;
        }
        return status >= failureStatus ? FailureReason.STATUS : null;
    }

    private boolean inputRejected() {
        for (int i = 0; binders != null && i < binders.size(); i++) {
            if (binders.get(i).getBindingResult().hasErrors()) {
                return true;
            }
        }
        return false;
    }

    synchronized void seal(@Nullable FailureReason sealedReason) {
        if (!sealed) {
            sealed = true;
            reason = sealedReason;
            binders = null;
        }
    }

    /** A mark from a callback of the commit comes too late to be obeyed, and must not be accepted in silence. */
    synchronized void committing(boolean now) {
        committing = now;
    }

    synchronized void sealAsCommitted() {
        seal(null);
        committed = true;
    }

    synchronized void sealAsFailedCommit(Throwable failure) {
        exception = failure;
        seal(FailureReason.COMMIT);
    }

    /** Too late for the client, but nothing that waits for a success may run without the data. */
    synchronized void overturnByFailedCommit(Throwable failure) {
        if (reason == null) {
            exception = failure;
            reason = FailureReason.COMMIT;
        }
    }

    /**
     * A success is sealed when its headers are about to leave. If they did not leave after all, and the client got an
     * error in their place, then only a commit is reason to stand by it.
     */
    synchronized void reconsider(int statusSent) {
        if (reason == null && !committed && mark != Mark.SUCCEEDED && statusSent >= failureStatus) {
            reason = exception != null ? FailureReason.EXCEPTION : FailureReason.STATUS;
        }
    }

    /** Forgets an attempt, back to the mark that filters and hooks had left. */
    synchronized void reopen(Mark earlier) {
        mark = earlier;
        binders = null;
    }

    synchronized Mark currentMark() {
        return mark;
    }

    synchronized boolean sealed() {
        return sealed;
    }

    synchronized @Nullable FailureReason reason() {
        return reason;
    }

    synchronized @Nullable Throwable exception() {
        return exception;
    }

    /** What the application has said. */
    enum Mark {
        NONE,
        FAILED,
        SUCCEEDED
    }
}
