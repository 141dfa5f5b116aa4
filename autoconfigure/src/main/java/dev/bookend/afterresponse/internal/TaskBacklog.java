package dev.bookend.afterresponse.internal;

import java.time.Duration;

/** The after-response work that has yet to finish. It is a bean in every kind of application, feature on or off. */
public interface TaskBacklog {

    /** The number of requests, and of hand-overs from outside a request, whose work is waiting or running. */
    int pending();

    /**
     * Waits until no work is waiting or running. A client may have its response a moment before the request is over, so
     * this also waits for requests that have work and a sealed verdict.
     *
     * @return whether nothing was {@linkplain #pending() pending} in the end
     */
    boolean awaitIdle(Duration timeout);
}
