package dev.bookend.idempotency;

import org.jspecify.annotations.Nullable;

/** The idempotency key of the current request. Inject it; do not implement it. */
public interface Idempotency {

    /** The name of the request header. */
    String HEADER = "Idempotency-Key";

    /** The name of the hidden form field. */
    String FIELD = "_idempotency_key";

    /**
     * Returns 32 hexadecimal digits that are the same for each repeat of this request and differ between principals or
     * scopes, to pass to a payment provider. They are not the text that the client sent.
     *
     * @return {@code null} if the request has no key, and outside a request
     */
    @Nullable
    String key();

    /** Returns a new value for the hidden field, for a template engine that does not add that field by itself. */
    String newFormKey();
}
