package dev.bookend.idempotency;

import jakarta.servlet.http.HttpServletRequest;

/**
 * An optional bean that says whose key it is. A response is replayed only within its scope, which by default is the
 * name of the request's principal.
 */
@FunctionalInterface
public interface IdempotencyScope {

    /** Returns the same text for each repeat of a request, and another for each other user or tenant. */
    String of(HttpServletRequest request);
}
