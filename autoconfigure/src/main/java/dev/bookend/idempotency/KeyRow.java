package dev.bookend.idempotency;

/**
 * What one transaction inserts.
 *
 * @param attempt random, and so tells this transaction's row from that of a repeat, which may bring the same request id
 * @param arrivedAt when the request began, in milliseconds since 1970
 */
record KeyRow(RequestIdentity identity, String attempt, String requestId, long arrivedAt) {

    /** Of the stored format, which includes how {@link RequestIdentity} is computed. */
    static final int VERSION = 1;
}
