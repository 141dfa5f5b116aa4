package dev.bookend.durable;

import org.springframework.boot.actuate.autoconfigure.endpoint.condition.ConditionalOnAvailableEndpoint;
import org.springframework.boot.autoconfigure.condition.ConditionalOnBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

/** The Actuator endpoint. It is imported after {@link DatabaseConfiguration}, whose beans it looks for. */
@Configuration(proxyBeanMethods = false)
@ConditionalOnClass(ConditionalOnAvailableEndpoint.class)
@ConditionalOnBean(TaskScheduling.class)
class EndpointConfiguration {

    @Bean
    @ConditionalOnAvailableEndpoint
    FailedTasksEndpoint bookendTasksEndpoint(TaskTable table, TaskFormat format, TaskScheduling scheduling) {
        return new FailedTasksEndpoint(table, format, scheduling);
    }
}
