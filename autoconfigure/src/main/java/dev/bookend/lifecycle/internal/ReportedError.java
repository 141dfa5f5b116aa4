package dev.bookend.lifecycle.internal;

/**
 * Marks a request for which an ERROR has been logged, or of which an error tracker has an event. Trackers make an event
 * of each ERROR, so the request's line must not be a second one.
 */
public final class ReportedError {

    private ReportedError() {}

    public static void note(Exchange exchange) {
        exchange.state(ReportedError.class, ReportedError::new);
    }

    public static boolean exists(Exchange exchange) {
        return exchange.state(ReportedError.class) != null;
    }
}
