package dev.bookend.lifecycle;

import dev.bookend.lifecycle.internal.Meters;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Timer;
import io.micrometer.core.instrument.binder.MeterBinder;
import io.micrometer.core.instrument.composite.CompositeMeterRegistry;
import java.util.concurrent.TimeUnit;
import java.util.function.LongConsumer;
import java.util.function.Supplier;

/** Collects meters in a registry of its own, which passes them on once Boot binds it to the application's. */
final class MicrometerMeters implements Meters, MeterBinder {

    private final CompositeMeterRegistry registry = new CompositeMeterRegistry();

    @Override
    public void bindTo(MeterRegistry target) {
        registry.add(target);
    }

    @Override
    public LongConsumer counter(String name, String description, String... tags) {
        Counter counter =
                Counter.builder(name).description(description).tags(tags).register(registry);
        return amount -> counter.increment((double) amount);
    }

    @Override
    public LongConsumer timer(String name, String description, String... tags) {
        Timer timer = Timer.builder(name).description(description).tags(tags).register(registry);
        return nanos -> timer.record(nanos, TimeUnit.NANOSECONDS);
    }

    @Override
    public void gauge(String name, String description, Supplier<Number> value) {
        Gauge.builder(name, value).description(description).register(registry);
    }
}
