package dev.bookend.transaction.internal.flow;

import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.LogLineContributor;
import dev.bookend.lifecycle.internal.PerRoute;
import dev.bookend.lifecycle.internal.Verdict;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/** The one record of how a request's transactions went, over its attempts and its {@code Callable}. The last counts. */
final class RequestTransactionState implements LogLineContributor {

    private @Nullable TransactionResult result;

    private boolean open;

    private long openedAt;

    private long openNanos;

    private long settleNanos;

    private int attempt = 1;

    private volatile @Nullable Throwable callbackFailure;

    static RequestTransactionState of(Exchange exchange) {
        return exchange.state(RequestTransactionState.class, RequestTransactionState::new);
    }

    /**
     * Notes a transaction as rolled back until it closes. One that is open when the request ends belongs to a {@code
     * Callable} that has timed out.
     */
    synchronized void opened() {
        open = true;
        result = TransactionResult.ROLLED_BACK;
        openedAt = System.nanoTime();
    }

    synchronized void closed(TransactionResult how, @Nullable Throwable lateFailure) {
        callbackFailure = callbackFailure != null ? callbackFailure : lateFailure;
        open = false;
        result = how;
        openNanos += System.nanoTime() - openedAt;
    }

    synchronized void settledSince(long start) {
        settleNanos += System.nanoTime() - start;
    }

    /** Puts a failure after the commit on the log line. Call it once the verdict is sealed, or it would fail that. */
    void showCallbackFailure(Verdict verdict) {
        Throwable failure = callbackFailure;
        if (failure != null) {
            verdict.threw(failure);
        }
    }

    synchronized void retried() {
        attempt++;
    }

    synchronized @Nullable TransactionResult result() {
        return result;
    }

    synchronized long settleNanos() {
        return settleNanos;
    }

    synchronized int attempt() {
        return attempt;
    }

    @Override
    public synchronized void describe(BiConsumer<String, Object> facts) {
        if (result == null) {
            return;
        }
        facts.accept("tx", result.label);
        if (attempt > 1) {
            facts.accept("attempts", attempt);
        }
    }

    /** Adds the request's transactions to the meters of its route. */
    synchronized void report(Exchange exchange, PerRoute<TransactionMeters> meters) {
        if (result == null) {
            return;
        }
        long nanos = open ? openNanos + System.nanoTime() - openedAt : openNanos;
        meters.get(exchange).record(result, exchange.verdict().reason(), nanos, attempt - 1);
    }
}
