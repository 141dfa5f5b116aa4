package dev.bookend.idempotency.internal.store;

/** A row that has been committed. */
public record StoredKey(KeyRow row, int version, StoredResponse response) {

    /**
     * Whether the request's result cannot be told yet. Of a row of a later version nothing is known, and a retry may
     * reach a server that can read it.
     */
    public boolean isUndecided() {
        return version > KeyRow.VERSION || response.status() == StoredResponse.UNFINISHED;
    }
}
