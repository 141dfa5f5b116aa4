package dev.bookend.cookie;

import dev.bookend.lifecycle.LifecycleAutoConfiguration;
import dev.bookend.lifecycle.internal.ConditionalOnFeature;
import dev.bookend.lifecycle.internal.FeatureDescription;
import dev.bookend.lifecycle.internal.Meters;
import java.time.Clock;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnWebApplication;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.env.Environment;

/** Repairs the cookies of a servlet application, and applies {@link CookieProperties} to them. */
@AutoConfiguration(after = LifecycleAutoConfiguration.class)
@EnableConfigurationProperties(CookieProperties.class)
public final class CookieAutoConfiguration {

    CookieAutoConfiguration() {}

    @Bean
    FeatureDescription bookendCookieDescription(Environment environment) {
        return FeatureDescription.of(environment, "cookie", true);
    }

    @Configuration(proxyBeanMethods = false)
    @ConditionalOnWebApplication(type = ConditionalOnWebApplication.Type.SERVLET)
    @ConditionalOnFeature("cookie")
    static class ServletConfiguration {

        @Bean
        CookieFeature bookendCookieFeature(CookieProperties properties, ObjectProvider<Clock> clock, Meters meters) {
            return new CookieFeature(new CookiePolicy(properties, clock.getIfUnique(Clock::systemUTC)), meters);
        }
    }
}
