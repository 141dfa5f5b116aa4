package dev.bookend.actuate;

import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.util.ClassUtils;

/** Reads what a feature already counts in the background, so that the endpoint answers while the database does not. */
final class GaugeReader {

    private static final boolean MICROMETER =
            ClassUtils.isPresent("io.micrometer.core.instrument.MeterRegistry", GaugeReader.class.getClassLoader());

    private GaugeReader() {}

    /** The gauge's value, if there is such a gauge and it has one. */
    static @Nullable Long read(BeanFactory beans, String name) {
        double value = MICROMETER ? Micrometer.read(beans, name) : Double.NaN;
        return Double.isNaN(value) ? null : Math.round(value);
    }

    private static final class Micrometer {

        static double read(BeanFactory beans, String name) {
            MeterRegistry registry = beans.getBeanProvider(MeterRegistry.class).getIfUnique();
            Gauge gauge = registry != null ? registry.find(name).gauge() : null;
            return gauge != null ? gauge.value() : Double.NaN;
        }
    }
}
