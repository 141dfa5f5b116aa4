package dev.bookend.lifecycle;

import dev.bookend.lifecycle.internal.Meters;
import dev.bookend.lifecycle.internal.metrics.MicrometerMeters;
import dev.bookend.lifecycle.internal.request.CurrentRequest;
import dev.bookend.lifecycle.internal.request.CurrentRequestLifecycle;
import dev.bookend.lifecycle.internal.web.ServletLifecycleConfiguration;
import io.micrometer.core.instrument.MeterRegistry;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingClass;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Import;

/** Auto-configuration for the lifecycle. Its beans exist in any application; only a servlet one gets its filters. */
@AutoConfiguration
@EnableConfigurationProperties(BookendProperties.class)
@Import(ServletLifecycleConfiguration.class)
public final class LifecycleAutoConfiguration {

    private static final String MICROMETER = "io.micrometer.core.instrument.MeterRegistry";

    LifecycleAutoConfiguration() {}

    @Bean
    CurrentRequest bookendCurrentRequest() {
        return new CurrentRequest();
    }

    @Bean
    RequestLifecycle requestLifecycle(CurrentRequest current) {
        return new CurrentRequestLifecycle(current);
    }

    @Bean
    @ConditionalOnMissingClass(MICROMETER)
    Meters bookendNoMeters() {
        return Meters.NONE;
    }

    @Configuration(proxyBeanMethods = false)
    @ConditionalOnClass(name = MICROMETER)
    static class MicrometerConfiguration {

        @Bean
        MicrometerMeters bookendMeters(ObjectProvider<MeterRegistry> registries) {
            return new MicrometerMeters(registries);
        }
    }
}
