package dev.bookend.timing;

/**
 * Adds to the current request's log line. Inject it; do not implement it. With no current request, or with timing off,
 * it does nothing.
 */
public interface RequestTiming {

    /** Starts to time a part of the request, for try-with-resources. Spans of one name add up. */
    Span span(String name);

    /** Adds one more key to this request's log line. */
    void tag(String key, Object value);

    /** A part of a request that is being timed. */
    interface Span extends AutoCloseable {

        /** Ends the span. */
        @Override
        void close();
    }
}
