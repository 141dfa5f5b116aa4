package dev.bookend.durable;

import dev.bookend.afterresponse.AfterResponseAutoConfiguration;
import dev.bookend.lifecycle.internal.FeatureSwitch;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.boot.context.properties.source.InvalidConfigurationPropertyValueException;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Import;
import org.springframework.context.annotation.Lazy;
import org.springframework.core.env.Environment;

/** Provides {@link DurableTasks}: on the database if it is switched on, and otherwise one that says why it is not. */
@AutoConfiguration(after = AfterResponseAutoConfiguration.class)
@EnableConfigurationProperties(DurableProperties.class)
@Import({DatabaseConfiguration.class, EndpointConfiguration.class})
public final class DurableAutoConfiguration {

    DurableAutoConfiguration() {}

    @Bean
    @Lazy(false)
    @ConditionalOnMissingBean
    DurableTasks bookendDurableTasksOff(Environment environment) {
        FeatureSwitch state = FeatureSwitch.of(environment, "durable", false);
        if (state.on()) {
            throw missing("db-scheduler and spring-jdbc. Add com.github.kagkarlsson:db-scheduler and "
                    + "spring-boot-starter-jdbc");
        }
        return new DurableTasks() {

            @Override
            public <P> void enqueue(DurableTask<P> task, P payload) {
                throw new IllegalStateException("Durable task '" + task.name() + "' cannot be stored, since "
                        + state.reason() + ". Durable tasks need bookend.durable.enabled=true.");
            }
        };
    }

    /** It names the switch, since Boot analyzes such a failure only for a property that is set. */
    static RuntimeException missing(String need) {
        return new InvalidConfigurationPropertyValueException(
                "bookend.durable.enabled", true, "Durable tasks need " + need + ".");
    }
}
