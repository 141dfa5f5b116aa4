package dev.bookend.timing.internal.line;

import java.util.List;
import java.util.Locale;

/** The parts of a request's duration. Those that a request has add up to the whole. */
public enum RequestPhase {

    /** The time until Spring MVC has picked a handler, or until a filter answers. */
    FILTERS,

    /** The time from the choice of a handler to the headers, less the commit: hooks, handler, async wait and view. */
    HANDLER,

    /** Flushing, committing and rolling back the request's transaction. */
    COMMIT,

    /** The time from the headers to the last byte. */
    RESPONSE;

    public static final List<RequestPhase> ALL = List.of(values());

    private final String tag = name().toLowerCase(Locale.ROOT);

    private final String key = tag + LogKeys.MILLIS;

    /** Returns the value of the meters' {@code phase} tag. */
    public String tag() {
        return tag;
    }

    public String key() {
        return key;
    }
}
