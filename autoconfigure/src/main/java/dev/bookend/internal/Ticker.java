package dev.bookend.internal;

import org.springframework.beans.factory.BeanFactory;

/**
 * The clock for durations, which only a test replaces. The application's {@code Clock} will not do, since it can be set
 * back or stand still.
 */
@FunctionalInterface
public interface Ticker {

    static Ticker of(BeanFactory beans) {
        return beans.getBeanProvider(Ticker.class).getIfAvailable(() -> System::nanoTime);
    }

    /** Returns a time that means something only in relation to another, as {@link System#nanoTime()} does. */
    long nanos();
}
