package dev.bookend.timing;

import org.jspecify.annotations.Nullable;

/**
 * Adds to the current request's log line. Inject it; do not implement it. With no current request, or with timing off,
 * it does nothing.
 */
public interface RequestTiming {

    /**
     * Starts to time a part of the request, for try-with-resources. Spans of one name add up, and appear as
     * {@code <name>_ms}. The span may be closed on any thread.
     */
    Span span(String name);

    /**
     * Adds one more key to this request's log line, or replaces its value. Numbers and booleans keep their type, any
     * other value is turned into text at once, and {@code null} takes the key off the line.
     */
    void tag(String key, @Nullable Object value);

    /** A part of a request that is being timed. */
    interface Span extends AutoCloseable {

        /** Ends the span. Closing it again does nothing. */
        @Override
        void close();
    }
}
