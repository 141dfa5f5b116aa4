package dev.bookend.timing;

import dev.bookend.lifecycle.LifecycleAutoConfiguration;
import dev.bookend.lifecycle.internal.ConditionalOnFeature;
import dev.bookend.lifecycle.internal.CurrentExchange;
import dev.bookend.lifecycle.internal.FeatureDescription;
import dev.bookend.lifecycle.internal.FeatureSwitch;
import dev.bookend.lifecycle.internal.path.PathMask;
import dev.bookend.timing.TimingProperties.Include;
import dev.bookend.timing.internal.FieldLog;
import dev.bookend.timing.internal.RequestsInFlight;
import dev.bookend.timing.internal.line.JsonMembers;
import dev.bookend.timing.internal.line.LogFields;
import dev.bookend.timing.internal.line.LogKeys;
import dev.bookend.timing.internal.measure.CurrentRequestTiming;
import dev.bookend.timing.internal.measure.LineFormat;
import dev.bookend.timing.internal.measure.StuckRequests;
import dev.bookend.timing.internal.measure.TimingFeature;
import dev.bookend.timing.internal.measure.TimingListeners;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnWebApplication;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Import;
import org.springframework.context.annotation.Lazy;
import org.springframework.core.env.Environment;
import org.springframework.web.servlet.DispatcherServlet;

/** Sets up {@link RequestTiming} in every application, and the log line in those that serve requests. */
@AutoConfiguration(after = LifecycleAutoConfiguration.class)
@EnableConfigurationProperties(TimingProperties.class)
public final class TimingAutoConfiguration {

    TimingAutoConfiguration() {}

    @Bean
    FeatureDescription bookendTimingDescription(Environment environment, TimingProperties properties) {
        FeatureSwitch state = FeatureSwitch.of(environment, "timing", true);
        List<String> reserved = new ArrayList<>();
        List<String> idle = new ArrayList<>();
        for (Include part : List.of(Include.HTTP, Include.COMMITS)) {
            (state.on() && properties.asksFor(part) ? reserved : idle).addAll(part.keys());
        }
        (state.on() && properties.sampleRate() < 1 ? reserved : idle).add(LogKeys.SAMPLE_RATE);
        return new FeatureDescription("timing", state, List.copyOf(reserved), List.copyOf(idle));
    }

    @Bean
    @ConditionalOnWebApplication(type = ConditionalOnWebApplication.Type.SERVLET)
    LineFormat bookendLineFormat(
            Environment environment, TimingProperties properties, List<FeatureDescription> features) {
        boolean on = FeatureSwitch.of(environment, "timing", true).on();
        return new LineFormat(properties, on, features, on ? JsonMembers.find(environment) : Set.of());
    }

    /** This bean is lazy, since only an application with durable tasks needs it. */
    @Bean
    @Lazy
    FieldLog bookendFieldLog(Environment environment) {
        Set<String> jsonMembers = JsonMembers.find(environment);
        return (logger, values) -> {
            LogFields fields = new LogFields(List.of());
            values.forEach(fields::add);
            fields.log(logger.atInfo(), fields.toLogfmt(), jsonMembers);
        };
    }

    @Bean
    @ConditionalOnMissingBean
    RequestTiming bookendRequestTiming(CurrentExchange current) {
        return new CurrentRequestTiming(current);
    }

    /** Masks paths while timing is off too, since hooks and Actuator still show them. */
    @Configuration(proxyBeanMethods = false)
    @ConditionalOnWebApplication(type = ConditionalOnWebApplication.Type.SERVLET)
    @ConditionalOnClass(DispatcherServlet.class)
    static class MaskConfiguration {

        @Bean
        PathMask bookendPathMask(TimingProperties properties, BeanFactory beans) {
            return switch (properties.maskPath()) {
                case SECRETS -> PathMask.ofSecrets(beans);
                case ALL -> PathMask.ofAllVariables(beans);
                case NONE -> PathMask.none(beans);
            };
        }
    }

    @Configuration(proxyBeanMethods = false)
    @ConditionalOnWebApplication(type = ConditionalOnWebApplication.Type.SERVLET)
    @ConditionalOnClass(DispatcherServlet.class)
    @ConditionalOnFeature("timing")
    @Import({RequestsInFlight.class, TimingFeature.class, StuckRequests.class, TimingListeners.class})
    static class ServletConfiguration {}
}
