package dev.bookend.flash;

import dev.bookend.lifecycle.LifecycleAutoConfiguration;
import dev.bookend.lifecycle.internal.ConditionalOnFeature;
import dev.bookend.lifecycle.internal.CurrentExchange;
import dev.bookend.lifecycle.internal.FeatureDescription;
import dev.bookend.lifecycle.internal.FeatureSwitch;
import dev.bookend.lifecycle.internal.Meters;
import java.time.Clock;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnWebApplication;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.boot.web.servlet.ServletListenerRegistrationBean;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Condition;
import org.springframework.context.annotation.ConditionContext;
import org.springframework.context.annotation.Conditional;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.ImportRuntimeHints;
import org.springframework.core.env.Environment;
import org.springframework.core.type.AnnotatedTypeMetadata;
import org.springframework.util.ClassUtils;
import org.springframework.web.servlet.DispatcherServlet;

/** Provides {@link Flash} in every application, and keeps its messages in those that use Spring MVC. */
@AutoConfiguration(after = LifecycleAutoConfiguration.class)
@EnableConfigurationProperties(FlashProperties.class)
@ImportRuntimeHints(FlashRuntimeHints.class)
public final class FlashAutoConfiguration {

    private static final String LOGOUT_FILTER = "org.springframework.security.web.authentication.logout.LogoutFilter";

    FlashAutoConfiguration() {}

    @Bean
    FeatureDescription bookendFlashDescription(Environment environment) {
        return FeatureDescription.of(environment, "flash", true);
    }

    /** Stands in when the feature is off or there are no requests. Spring reads nested configurations first. */
    @Bean
    @ConditionalOnMissingBean
    Flash bookendIdleFlash(Environment environment, Meters meters) {
        boolean on = FeatureSwitch.of(environment, "flash", true).on();
        return new CurrentFlash(() -> null, on ? FlashCounters.of(meters)::addedAndDropped : () -> {});
    }

    @Configuration(proxyBeanMethods = false)
    @ConditionalOnWebApplication(type = ConditionalOnWebApplication.Type.SERVLET)
    @ConditionalOnClass(DispatcherServlet.class)
    static class Exposure {

        @Bean
        FlashExposure bookendFlashExposure(Flash flash) {
            return new FlashExposure(flash);
        }
    }

    @Configuration(proxyBeanMethods = false)
    @ConditionalOnWebApplication(type = ConditionalOnWebApplication.Type.SERVLET)
    @ConditionalOnClass(DispatcherServlet.class)
    @ConditionalOnFeature("flash")
    static class Messages {

        @Bean
        FlashFeature bookendFlashFeature(FlashProperties properties, ObjectProvider<Clock> clocks, Meters meters) {
            Clock clock = clocks.getIfUnique(Clock::systemUTC);
            FlashStore store = switch (properties.store()) {
                case SESSION -> new SessionFlashStore();
                case COOKIE ->
                    new CookieFlashStore(
                            new FlashCookie(properties.cookieName(), new CookieSigner(properties.secrets())));
            };
            return new FlashFeature(new FlashSettings(properties, store, FlashCounters.of(meters), clock));
        }

        @Bean
        @ConditionalOnMissingBean
        Flash bookendFlash(FlashFeature feature, CurrentExchange current) {
            return feature.flash(current);
        }

        @Bean
        ServletListenerRegistrationBean<SessionEndListener> bookendFlashSessionEndListener(CurrentExchange current) {
            return new ServletListenerRegistrationBean<>(new SessionEndListener(current));
        }

        @Bean
        ConditionalRequestFilter bookendFlashConditionalRequestFilter(CurrentExchange current) {
            return new ConditionalRequestFilter(current);
        }

        @Bean
        @Conditional(OnSecurityOrCookieStore.class)
        ReadAheadFilter bookendFlashReadAheadFilter(FlashFeature feature, CurrentExchange current) {
            return new ReadAheadFilter(current, feature);
        }

        @Configuration(proxyBeanMethods = false)
        @ConditionalOnClass(name = LOGOUT_FILTER)
        static class Security {

            @Bean
            SecurityEventListener bookendFlashSecurityEventListener(FlashFeature feature, CurrentExchange current) {
                return new SecurityEventListener(current, feature);
            }
        }
    }

    /** Matches where {@link ReadAheadFilter} has work to do. Otherwise messages simply end with their session. */
    static class OnSecurityOrCookieStore implements Condition {

        @Override
        public boolean matches(ConditionContext context, AnnotatedTypeMetadata metadata) {
            return ClassUtils.isPresent(LOGOUT_FILTER, context.getClassLoader())
                    || "cookie"
                            .equalsIgnoreCase(context.getEnvironment()
                                    .getProperty("bookend.flash.store", "")
                                    .strip());
        }
    }
}
