package dev.bookend.lifecycle.internal;

import java.util.function.BiConsumer;

/**
 * A feature's {@linkplain Exchange#state state} that has something to say on the log line. It is asked whenever someone
 * wants to know, which for a trace span or a hook is before {@link Feature#requestOver}.
 */
public interface LogLineContributor {

    /** Gives its keys and their values as they stand, on any thread. */
    void describe(BiConsumer<String, Object> facts);
}
