package dev.bookend.idempotency.internal.store;

/**
 * The columns that a transaction inserts before the handler runs.
 *
 * @param attempt random, and so tells this transaction's row from that of a repeat, which may bring the same request id
 * @param arrivedAt when the request began, in milliseconds since 1970
 */
public record KeyRow(String id, String fingerprint, String attempt, String requestId, long arrivedAt) {

    /** The version of the stored format, which includes how the id and the fingerprint are computed. */
    public static final int VERSION = 2;

    private static final int REQUEST_ID_COLUMN_LENGTH = 128;

    public KeyRow {
        requestId = requestId.substring(0, Math.min(requestId.length(), REQUEST_ID_COLUMN_LENGTH));
    }
}
