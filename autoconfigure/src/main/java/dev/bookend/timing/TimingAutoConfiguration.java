package dev.bookend.timing;

import dev.bookend.lifecycle.LifecycleAutoConfiguration;
import dev.bookend.lifecycle.internal.ConditionalOnFeature;
import dev.bookend.lifecycle.internal.CurrentExchange;
import dev.bookend.lifecycle.internal.FeatureDescription;
import dev.bookend.lifecycle.internal.Meters;
import dev.bookend.lifecycle.internal.PathPatterns;
import dev.bookend.timing.internal.RequestsInFlight;
import java.util.List;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnWebApplication;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Import;
import org.springframework.core.env.Environment;
import org.springframework.web.servlet.DispatcherServlet;

/** Sets up {@link RequestTiming} in every application, and the log line in those that serve requests. */
@AutoConfiguration(after = LifecycleAutoConfiguration.class)
@EnableConfigurationProperties(TimingProperties.class)
public final class TimingAutoConfiguration {

    TimingAutoConfiguration() {}

    @Bean
    FeatureDescription bookendTimingDescription(Environment environment) {
        return FeatureDescription.of(environment, "timing", true);
    }

    @Bean
    @ConditionalOnMissingBean
    RequestTiming bookendRequestTiming(CurrentExchange current) {
        return new CurrentRequestTiming(current);
    }

    @Configuration(proxyBeanMethods = false)
    @ConditionalOnWebApplication(type = ConditionalOnWebApplication.Type.SERVLET)
    @ConditionalOnClass(DispatcherServlet.class)
    @ConditionalOnFeature("timing")
    @Import(RequestsInFlight.class)
    static class ServletConfiguration {

        @Bean
        StuckRequests bookendStuckRequests(TimingProperties properties, RequestsInFlight inFlight) {
            return new StuckRequests(properties.getStuckThreshold(), inFlight);
        }

        @Bean
        TimingFeature bookendTimingFeature(
                TimingProperties properties, Meters meters, List<FeatureDescription> features, BeanFactory beans) {
            PathPatterns excluded =
                    PathPatterns.parse(properties.getExcludePaths(), "bookend.timing.exclude-paths", beans);
            List<String> keys = features.stream()
                    .flatMap(feature -> feature.logKeys().stream())
                    .toList();
            return new TimingFeature(properties, excluded, meters, keys);
        }
    }
}
