package dev.bookend.durable;

import dev.bookend.afterresponse.AfterResponseAutoConfiguration;
import dev.bookend.lifecycle.internal.FeatureDescription;
import dev.bookend.lifecycle.internal.FeatureSwitch;
import dev.bookend.lifecycle.internal.SetupException;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Import;
import org.springframework.context.annotation.Lazy;
import org.springframework.core.env.Environment;

/** Provides {@link DurableTasks}: on the database if it is switched on, and otherwise one that says why it is not. */
@AutoConfiguration(after = AfterResponseAutoConfiguration.class)
@EnableConfigurationProperties(DurableProperties.class)
@Import({DatabaseConfiguration.class, SchedulerConfiguration.class, EndpointConfiguration.class})
public final class DurableAutoConfiguration {

    DurableAutoConfiguration() {}

    @Bean
    FeatureDescription bookendDurableDescription(Environment environment) {
        return FeatureDescription.of(environment, "durable", false);
    }

    @Bean
    @Lazy(false)
    @ConditionalOnMissingBean
    DurableTasks bookendDurableTasksOff(Environment environment) {
        FeatureSwitch state = FeatureSwitch.of(environment, "durable", false);
        if (state.on()) {
            throw missing(
                    "db-scheduler and spring-jdbc",
                    "Add com.github.kagkarlsson:db-scheduler and spring-boot-starter-jdbc");
        }
        return new DurableTasks() {

            @Override
            public <P> void enqueue(DurableTask<P> task, P payload) {
                throw refusal(task, "stored");
            }

            @Override
            public <P> void enqueue(DurableTask<P> task, P payload, TaskOptions options) {
                throw refusal(task, "stored");
            }

            @Override
            public boolean cancel(DurableTask<?> task, String key) {
                throw refusal(task, "cancelled");
            }

            private IllegalStateException refusal(DurableTask<?> task, String action) {
                return new IllegalStateException("Durable task '" + task.name() + "' cannot be " + action + ", since "
                        + state.reason() + ". Durable tasks need bookend.durable.enabled=true.");
            }
        };
    }

    static SetupException missing(String need, String remedy) {
        return new SetupException(
                "Durable tasks need " + need + ".", remedy + ", or set bookend.durable.enabled to false.");
    }
}
