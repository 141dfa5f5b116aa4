package dev.bookend.lifecycle.internal;

/**
 * Work that stands or falls with the verdict. The lifecycle begins it and then either commits it or rolls it back, on
 * the same thread. It may be begun again afterwards: for a retry, or for the handler's {@code Callable}.
 */
public interface UnitOfWork {

    /** Whether nothing is written, so that the work may stay open while a large body goes out. */
    boolean readOnly();

    /** Whether {@link #begin} takes something scarce, which should not wait for a slow upload. */
    boolean eager();

    /** How often the handler may run. */
    int attempts();

    void begin();

    /** Sends pending changes on, so that most reasons for a failed commit show before the view is rendered. */
    void flush();

    /** Whether it can be settled from this thread right now. It cannot in the middle of work within it. */
    boolean current();

    /** Commits. It throws only if the work was not, or may not have been, committed. */
    void commit();

    /** Rolls back. It never throws. */
    void rollback();

    /** Whether another attempt may get past this failure of the handler or the commit. */
    boolean retryable(Throwable failure);
}
