package dev.bookend.lifecycle;

import java.time.Duration;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** How a request ended: an immutable snapshot that holds no servlet object. Do not implement it. */
public interface RequestOutcome {

    /** Returns the request's id. */
    String requestId();

    /** Returns the HTTP method that the client sent. */
    String method();

    /**
     * Returns the path that the client asked for, still encoded, without query string or path parameters. It may hold
     * a secret, so log the {@code path} of {@link #fields()} in its place.
     */
    String path();

    /** Returns the pattern that the path matched, such as {@code /shows/{id}}, if it matched one. */
    @Nullable
    String route();

    /** Returns the first handler that was chosen, such as {@code BookingController#book}, if there was one. */
    @Nullable
    String handler();

    /** Returns the client's address. */
    String remoteAddress();

    /** Returns the name of the authenticated user, if there was one. */
    @Nullable
    String principalName();

    /** Returns the status that the client was sent. */
    int status();

    /** Returns the time from the first filter to the last byte. */
    Duration duration();

    /** Returns the size of the response body. */
    long bytesSent();

    /** Returns whether the client hung up before the response was complete. */
    boolean aborted();

    /** Returns the verdict, which the transaction, the after-response work and the flash messages obeyed. */
    boolean succeeded();

    /** Returns why the request failed, or {@code null} if it succeeded. */
    @Nullable
    FailureReason failureReason();

    /** Returns the request's exception. A request that succeeded has one if it came after the verdict was sealed. */
    @Nullable
    Throwable exception();

    /**
     * Returns the keys and values of the request's log line, in order, with its spans and tags. They are there even if
     * the line is not written. Numbers and booleans keep their type, and the map cannot be changed. A tag that is set
     * later in teardown still appears in it.
     */
    Map<String, Object> fields();
}
