package dev.bookend.timing.internal;

import java.util.function.BiConsumer;

/** A feature's state for a request, with keys that only a slow request's line has. A request has one at most. */
@FunctionalInterface
public interface SlowFacts {

    /** Gives the keys that explain why the request was slow, and their values. */
    void describeSlow(BiConsumer<String, Object> facts);
}
