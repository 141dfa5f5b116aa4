package dev.bookend.timing.internal.measure;

import dev.bookend.lifecycle.internal.CurrentExchange;
import dev.bookend.lifecycle.internal.FeatureSwitch;
import dev.bookend.lifecycle.internal.TestSlice;
import dev.bookend.timing.TimingProperties;
import dev.bookend.timing.TimingProperties.Include;
import dev.bookend.transaction.internal.resource.CurrentTransaction;
import io.micrometer.observation.ObservationRegistry;
import io.micrometer.tracing.Tracer;
import java.util.List;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.core.env.Environment;
import org.springframework.util.ClassUtils;

/**
 * Listens to transactions and observations, but only for what is asked for, since each listener costs every request.
 */
public record TimingListeners(
        TimingProperties properties, Environment environment, CurrentExchange current, BeanFactory beans)
        implements SmartInitializingSingleton {

    private static final Logger log = LoggerFactory.getLogger(TimingListeners.class);

    @Override
    public void afterSingletonsInstantiated() {
        boolean http = properties.asksFor(Include.HTTP);
        boolean commits = properties.asksFor(Include.COMMITS);
        boolean requestTransactions =
                FeatureSwitch.of(environment, "transaction", true).on();
        CurrentTransaction transaction = isPresent("org.springframework.transaction.PlatformTransactionManager")
                ? beans.getBeanProvider(CurrentTransaction.class).getIfAvailable()
                : null;
        if (commits && transaction != null) {
            transaction.onCommit(() -> Commits.count(current.get()));
        }
        boolean traced = isPresent("io.micrometer.tracing.Tracer") && Tracing.isOn(beans);
        List<ObservationRegistry> registries = beans.getBeanProvider(ObservationRegistry.class).stream()
                .distinct()
                .toList();
        if (http
                && registries.isEmpty()
                && beans.getBeanProvider(TestSlice.class).getIfAvailable() == null) {
            log.warn("The log line is to show outgoing HTTP calls, but there is no ObservationRegistry bean to report"
                    + " them. Add spring-boot-starter-actuator, or take http out of bookend.timing.include");
        }
        for (ObservationRegistry registry : registries) {
            // The handler stays off a no-op registry, where it would make Spring observe what it otherwise skips.
            if (http || (requestTransactions && transaction != null && !registry.isNoop())) {
                registry.observationConfig()
                        .observationHandler(new HttpCallObserver(
                                current,
                                () -> transaction != null && transaction.holdsConnection(),
                                http,
                                properties.slowThreshold()));
            }
            if (traced) {
                registry.observationConfig().observationFilter(new SpanAttributes());
            }
        }
    }

    private static boolean isPresent(String className) {
        return ClassUtils.isPresent(className, TimingListeners.class.getClassLoader());
    }

    /** Keeps Micrometer Tracing, which is optional, from being loaded where it is absent. */
    private static final class Tracing {

        static boolean isOn(BeanFactory beans) {
            return beans.getBeanProvider(Tracer.class).stream().anyMatch(tracer -> !Tracer.NOOP.equals(tracer));
        }
    }
}
