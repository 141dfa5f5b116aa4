package dev.bookend.lifecycle.internal;

import org.jspecify.annotations.Nullable;

/** Finds the request that this thread is working on. It is a bean in every kind of application. */
@FunctionalInterface
public interface CurrentExchange {

    /** The MDC key of the request id. */
    String MDC_KEY = "requestId";

    /** Returns the current request, even in teardown, for the log line, and to a {@code Callable} that outlives it. */
    @Nullable
    Exchange get();
}
