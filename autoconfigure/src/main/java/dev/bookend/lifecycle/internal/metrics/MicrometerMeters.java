package dev.bookend.lifecycle.internal.metrics;

import dev.bookend.lifecycle.internal.Meters;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.DistributionSummary;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.TimeGauge;
import io.micrometer.core.instrument.Timer;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.LongConsumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.beans.factory.SmartInitializingSingleton;

/**
 * Registers meters with the application's registry, but not before all beans exist: asking for the registry while the
 * filters are being made would pull every meter binder, and the database, forward with it.
 */
public final class MicrometerMeters implements Meters, SmartInitializingSingleton {

    private final ObjectProvider<MeterRegistry> registries;

    /** The registrations that wait for the end of start-up, and {@code null} after it. */
    private @Nullable List<Consumer<MeterRegistry>> waiting = new ArrayList<>();

    private @Nullable MeterRegistry registry;

    public MicrometerMeters(ObjectProvider<MeterRegistry> registries) {
        this.registries = registries;
    }

    @Override
    public void afterSingletonsInstantiated() {
        MeterRegistry found = registries.getIfUnique();
        synchronized (this) {
            List<Consumer<MeterRegistry>> early = waiting;
            registry = found;
            waiting = null;
            if (early != null) {
                early.forEach(this::register);
            }
        }
    }

    @Override
    public LongConsumer counter(String name, String description, String... tags) {
        return meter(target -> {
            Counter counter =
                    Counter.builder(name).description(description).tags(tags).register(target);
            return amount -> counter.increment((double) amount);
        });
    }

    @Override
    public LongConsumer timer(String name, String description, String... tags) {
        return meter(target -> {
            Timer timer =
                    Timer.builder(name).description(description).tags(tags).register(target);
            return nanos -> timer.record(nanos, TimeUnit.NANOSECONDS);
        });
    }

    @Override
    public void gauge(String name, String description, Supplier<Number> value, String... tags) {
        register(target ->
                Gauge.builder(name, value).description(description).tags(tags).register(target));
    }

    @Override
    public void timeGauge(String name, String description, Supplier<Number> millis, String... tags) {
        register(target -> TimeGauge.builder(name, millis, TimeUnit.MILLISECONDS)
                .description(description)
                .tags(tags)
                .register(target));
    }

    @Override
    public LongConsumer summary(String name, String description, String... tags) {
        return meter(target -> {
            DistributionSummary summary = DistributionSummary.builder(name)
                    .description(description)
                    .tags(tags)
                    .register(target);
            return amount -> summary.record((double) amount);
        });
    }

    private LongConsumer meter(Function<MeterRegistry, LongConsumer> factory) {
        AtomicReference<LongConsumer> meter = new AtomicReference<>(value -> {});
        register(target -> meter.set(factory.apply(target)));
        return value -> Objects.requireNonNull(meter.get()).accept(value);
    }

    private synchronized void register(Consumer<MeterRegistry> registration) {
        if (waiting != null) {
            waiting.add(registration);
        } else if (registry != null) {
            registration.accept(registry);
        }
    }
}
