package dev.bookend.idempotency.internal.request;

import dev.bookend.idempotency.internal.store.KeyRow;
import dev.bookend.idempotency.internal.store.KeyTable;
import dev.bookend.idempotency.internal.store.StoredResponse;
import dev.bookend.lifecycle.RequestOutcome;
import dev.bookend.lifecycle.internal.Exchange;
import jakarta.servlet.http.HttpServletRequest;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.web.context.request.async.WebAsyncManager;
import org.springframework.web.context.request.async.WebAsyncUtils;

/**
 * The result of a request that commits before it is over, as one with a future or a stream does. Its row says
 * {@link StoredResponse#UNFINISHED} until the end, so that no repeat is told of a success that never comes.
 */
final class LateResult {

    private static final Logger logger = LoggerFactory.getLogger(LateResult.class);

    private final KeyTable table;

    private final KeyRow row;

    /** Whether the latest asynchronous result is a value and no exception, once there has been one. */
    private volatile @Nullable Boolean resultIsValue;

    LateResult(KeyTable table, KeyRow row) {
        this.table = table;
        this.row = row;
    }

    void dispatched(HttpServletRequest request) {
        WebAsyncManager async = WebAsyncUtils.getAsyncManager(request);
        if (async.hasConcurrentResult()) {
            resultIsValue = !(async.getConcurrentResult() instanceof Throwable);
        }
    }

    /** Stores whether the request has succeeded. If its transaction has not committed, there is no row to change. */
    void record(Exchange exchange, RequestOutcome outcome) {
        // A stream's verdict is sealed at its first byte, and a client that hangs up ends a request without a result.
        Boolean value = resultIsValue;
        boolean ranToItsEnd = value != null ? value : !(exchange.wentAsync() && outcome.aborted());
        boolean done = outcome.succeeded() && !exchange.threwLate() && ranToItsEnd;
        try {
            table.finish(row, done ? StoredResponse.NOT_KEPT : -outcome.status());
        } catch (RuntimeException ex) {
            logger.warn(
                    "Could not store the result of an idempotency key, so its repeats get a 409: {}", ex.toString());
        }
    }
}
