package dev.bookend.idempotency;

import org.jspecify.annotations.Nullable;

/**
 * A row that has been committed.
 *
 * @param fingerprint {@code null} in a row of a later version, of which we know only that its request is done
 * @param response {@code null} if it was not kept
 */
record StoredKey(
        String attempt,
        long arrivedAt,
        @Nullable String fingerprint,
        @Nullable StoredResponse response) {

    boolean belongsToAnotherThan(RequestIdentity request) {
        return fingerprint != null && !fingerprint.equals(request.fingerprint());
    }
}
