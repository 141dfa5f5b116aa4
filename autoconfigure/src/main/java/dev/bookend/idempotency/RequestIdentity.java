package dev.bookend.idempotency;

/**
 * What the repeats of a request have in common.
 *
 * @param id a hash of the scope and the client's key
 * @param fingerprint a hash of the key and of what the request asks for
 * @param fromForm whether the key came in the hidden field
 */
record RequestIdentity(String id, String fingerprint, boolean fromForm) {

    /** A form that the visitor has changed is a new request, so there the content is part of the id. */
    static RequestIdentity of(ClientKey key, String scope, String fingerprint) {
        Digest id = new Digest().add(scope).add(key.value()).add(key.fromForm() ? fingerprint : "");
        return new RequestIdentity(id.hex(), fingerprint, key.fromForm());
    }
}
