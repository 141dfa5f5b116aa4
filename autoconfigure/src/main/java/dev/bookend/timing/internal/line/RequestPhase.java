package dev.bookend.timing.internal.line;

import java.util.List;
import java.util.Locale;

/** The parts of a request's duration. Those that a request has add up to the whole. */
public enum RequestPhase {

    /** Until Spring MVC has picked a handler, or until a filter answers. */
    FILTERS,

    /** From there until the headers leave, less the commit: hooks, the handler, an async wait and the view. */
    HANDLER,

    /** Flushing, committing and rolling back the request's transaction. */
    COMMIT,

    /** From the headers to the last byte. */
    RESPONSE;

    public static final List<RequestPhase> ALL = List.of(values());

    private final String tag = name().toLowerCase(Locale.ROOT);

    private final String key = tag + LogKeys.MILLIS;

    /** The value of the {@code phase} tag. */
    public String tag() {
        return tag;
    }

    /** The key on the log line. */
    public String key() {
        return key;
    }
}
