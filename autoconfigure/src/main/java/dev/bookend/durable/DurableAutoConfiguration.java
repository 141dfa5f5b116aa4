package dev.bookend.durable;

import dev.bookend.afterresponse.AfterResponseAutoConfiguration;
import dev.bookend.durable.internal.DatabaseConfiguration;
import dev.bookend.durable.internal.enqueue.DisabledDurableTasks;
import dev.bookend.durable.internal.event.ListenerTaskFactory;
import dev.bookend.lifecycle.internal.FeatureDescription;
import dev.bookend.lifecycle.internal.FeatureSwitch;
import dev.bookend.lifecycle.internal.SetupException;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.beans.factory.config.BeanDefinition;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Import;
import org.springframework.context.annotation.Lazy;
import org.springframework.context.annotation.Role;
import org.springframework.core.env.Environment;

/** Provides {@link DurableTasks}: on the database if it is switched on, and otherwise one that says why it is not. */
@AutoConfiguration(after = AfterResponseAutoConfiguration.class)
@EnableConfigurationProperties(DurableProperties.class)
@Import(DatabaseConfiguration.class)
public final class DurableAutoConfiguration {

    DurableAutoConfiguration() {}

    @Bean
    FeatureDescription bookendDurableDescription(Environment environment) {
        return FeatureDescription.of(environment, "durable", false);
    }

    @Bean
    @Role(BeanDefinition.ROLE_INFRASTRUCTURE)
    static ListenerTaskFactory bookendDurableEventListenerFactory(BeanFactory beans) {
        return new ListenerTaskFactory(beans);
    }

    @Bean
    @Lazy(false)
    @ConditionalOnMissingBean
    DurableTasks bookendDurableTasksOff(Environment environment) {
        FeatureSwitch state = FeatureSwitch.of(environment, "durable", false);
        if (state.on()) {
            throw new SetupException(
                    "Durable tasks need db-scheduler and spring-jdbc.",
                    "Add com.github.kagkarlsson:db-scheduler and spring-boot-starter-jdbc, or set"
                            + " bookend.durable.enabled to false.");
        }
        return new DisabledDurableTasks(state.reason());
    }
}
