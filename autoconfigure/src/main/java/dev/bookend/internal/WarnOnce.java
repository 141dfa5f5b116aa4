package dev.bookend.internal;

import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.slf4j.Logger;
import org.slf4j.spi.LoggingEventBuilder;
import org.slf4j.spi.NOPLoggingEventBuilder;

/**
 * Warns once of each subject, such as a handler or a cookie's name.
 * The number of subjects is limited, since some come from clients.
 */
public final class WarnOnce {

    /** More subjects than an application's code declares. */
    private static final int DEFAULT_LIMIT = 10_000;

    private final Set<List<Object>> subjects = ConcurrentHashMap.newKeySet();

    private final Logger logger;

    private final int limit;

    private final String atLimit;

    private volatile boolean full;

    public WarnOnce(Logger logger) {
        this(logger, DEFAULT_LIMIT, "There are more than {} warnings of this kind; no more of them are logged");
    }

    /**
     * Creates an instance that logs {@code atLimit}, with the limit for its {@code {}},
     * in place of all further warnings.
     */
    public WarnOnce(Logger logger, int limit, String atLimit) {
        this.logger = logger;
        this.limit = limit;
        this.atLimit = atLimit;
    }

    /**
     * Begins a warning, which logs nothing if this subject has had one: {@code about(name).log("{} is odd", name)}.
     *
     * @param subject the values that tell this warning from others, or none if there is only one
     */
    public LoggingEventBuilder about(Object... subject) {
        return isFirst(subject) ? logger.atWarn() : NOPLoggingEventBuilder.singleton();
    }

    /** Notes the subject and returns whether it is new, for a check that is too costly to repeat. */
    public boolean isFirst(Object... subject) {
        List<Object> key = List.of(subject);
        return !full && !subjects.contains(key) && add(key);
    }

    private synchronized boolean add(List<Object> key) {
        if (full || !subjects.add(key)) {
            return false;
        }
        full = subjects.size() > limit;
        if (full) {
            logger.warn(atLimit, limit);
        }
        return !full;
    }
}
