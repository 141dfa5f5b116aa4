package dev.bookend.timing.internal;

import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/** Writes a line of keys and values as a request's is written: as the message, and again as fields for JSON logs. */
@FunctionalInterface
public interface FieldLog {

    /** Logs the fields in their order, without those that have no value. */
    void info(Logger logger, Map<String, ? extends @Nullable Object> fields);
}
