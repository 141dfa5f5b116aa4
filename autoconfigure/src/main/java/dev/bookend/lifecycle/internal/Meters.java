package dev.bookend.lifecycle.internal;

import java.util.function.LongConsumer;
import java.util.function.Supplier;

/**
 * Makes meters without naming Micrometer, which may be absent. It is a bean in every kind of application, and safe to
 * use before the registry exists. Making a meter is slow, so keep what these methods return.
 */
public interface Meters {

    /** Records nothing. */
    Meters NONE = new Meters() {};

    /** Returns a counter, which accepts an amount. Tags alternate between key and value. */
    default LongConsumer counter(String name, String description, String... tags) {
        return amount -> {};
    }

    /** Returns a timer, which accepts nanoseconds. Tags alternate between key and value. */
    default LongConsumer timer(String name, String description, String... tags) {
        return nanos -> {};
    }

    /** Returns a distribution summary, which accepts an amount. Tags alternate between key and value. */
    default LongConsumer summary(String name, String description, String... tags) {
        return amount -> {};
    }

    /** Registers a gauge, which keeps its supplier alive. */
    default void gauge(String name, String description, Supplier<Number> value, String... tags) {}

    /** Registers a gauge of a time, whose supplier gives milliseconds. */
    default void timeGauge(String name, String description, Supplier<Number> millis, String... tags) {}
}
