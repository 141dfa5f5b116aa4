package dev.bookend.idempotency.internal;

import org.springframework.web.method.HandlerMethod;

/** Tells an API's documentation which handlers take a key. It is a bean while any handler does. */
@FunctionalInterface
public interface KeyDirectory {

    /** How a handler treats keys in those of its requests that get a transaction, from the least strict up. */
    enum KeyUse {
        IGNORED,
        OPTIONAL,
        REQUIRED
    }

    KeyUse keyUse(HandlerMethod handler);
}
