package dev.bookend.idempotency;

import jakarta.servlet.http.HttpServletRequest;

/**
 * An optional bean that says whose key it is. Each scope has keys of its own. Without this bean the scope is the name
 * of the principal, and a repeat is refused if its host, session or credentials suggest another caller.
 */
@FunctionalInterface
public interface IdempotencyScope {

    /** Returns the same text for each repeat of a request, and another for each other user or tenant. */
    String of(HttpServletRequest request);
}
