package dev.bookend.idempotency;

/**
 * The columns that a transaction inserts before the handler runs.
 *
 * @param attempt random, and so tells this transaction's row from that of a repeat, which may bring the same request id
 * @param arrivedAt when the request began, in milliseconds since 1970
 */
record KeyRow(String id, String fingerprint, String attempt, String requestId, long arrivedAt) {

    /** The version of the stored format, which includes how {@link RequestIdentity} is computed. */
    static final int VERSION = 2;
}
