package dev.bookend.lifecycle;

import dev.bookend.lifecycle.internal.Meters;
import java.util.function.LongConsumer;
import java.util.function.Supplier;

/** The meters of an application without Micrometer. */
final class NoMeters implements Meters {

    @Override
    public LongConsumer counter(String name, String description, String... tags) {
        return amount -> {};
    }

    @Override
    public LongConsumer timer(String name, String description, String... tags) {
        return nanos -> {};
    }

    @Override
    public void gauge(String name, String description, Supplier<Number> value) {}
}
