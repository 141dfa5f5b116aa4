package dev.bookend.timing;

import dev.bookend.lifecycle.LifecycleAutoConfiguration;
import dev.bookend.lifecycle.internal.ConditionalOnFeature;
import dev.bookend.lifecycle.internal.CurrentExchange;
import dev.bookend.lifecycle.internal.Meters;
import dev.bookend.lifecycle.internal.PathPatterns;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnWebApplication;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.web.servlet.DispatcherServlet;

/** Sets up {@link RequestTiming} in every application, and the log line in those that serve requests. */
@AutoConfiguration(after = LifecycleAutoConfiguration.class)
@EnableConfigurationProperties(TimingProperties.class)
public final class TimingAutoConfiguration {

    TimingAutoConfiguration() {}

    @Bean
    @ConditionalOnMissingBean
    RequestTiming bookendRequestTiming(CurrentExchange current) {
        return new CurrentRequestTiming(current);
    }

    @Configuration(proxyBeanMethods = false)
    @ConditionalOnWebApplication(type = ConditionalOnWebApplication.Type.SERVLET)
    @ConditionalOnClass(DispatcherServlet.class)
    @ConditionalOnFeature("timing")
    static class ServletConfiguration {

        @Bean
        StuckRequests bookendStuckRequests(TimingProperties properties) {
            return new StuckRequests(properties.getStuckThreshold());
        }

        @Bean
        TimingFeature bookendTimingFeature(
                TimingProperties properties, Meters meters, StuckRequests stuck, BeanFactory beans) {
            PathPatterns excluded =
                    PathPatterns.parse(properties.getExcludePaths(), "bookend.timing.exclude-paths", beans);
            return new TimingFeature(properties, excluded, meters, stuck);
        }
    }
}
