package dev.bookend.transaction.internal.flow;

import java.util.Locale;

/** How a request's transaction ended. */
enum TransactionResult {
    COMMITTED,
    ROLLED_BACK,
    COMMIT_FAILED,
    /** The connection was lost during COMMIT. */
    IN_DOUBT;

    /** The name in the log line and the metrics. */
    final String label = name().toLowerCase(Locale.ROOT);
}
