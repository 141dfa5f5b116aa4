package dev.bookend.transaction;

import org.jspecify.annotations.Nullable;

/** What one request's transactions came to, over its attempts and its {@code Callable}. The last one counts. */
final class Ledger {

    private @Nullable Transaction open;

    private @Nullable Result result;

    private long openedAt;

    private long nanos;

    private int retries;

    synchronized void opened(Transaction transaction) {
        open = transaction;
        openedAt = System.nanoTime();
    }

    synchronized void closed(Result how) {
        open = null;
        result = how;
        nanos += System.nanoTime() - openedAt;
    }

    synchronized void retried() {
        retries++;
    }

    synchronized @Nullable Transaction open() {
        return open;
    }

    /** One that is still open belongs to a {@code Callable} that has timed out, and can only roll back. */
    synchronized @Nullable Result result() {
        return open != null ? Result.ROLLED_BACK : result;
    }

    synchronized long nanos() {
        return open != null ? nanos + System.nanoTime() - openedAt : nanos;
    }

    synchronized int retries() {
        return retries;
    }
}
