package dev.bookend.durable;

import org.springframework.boot.actuate.autoconfigure.endpoint.condition.ConditionalOnAvailableEndpoint;
import org.springframework.boot.autoconfigure.condition.ConditionalOnBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

/** The Actuator endpoint. It is imported after {@link SchedulerConfiguration}, whose beans it looks for. */
@Configuration(proxyBeanMethods = false)
@ConditionalOnClass(ConditionalOnAvailableEndpoint.class)
@ConditionalOnBean(TaskScheduling.class)
class EndpointConfiguration {

    @Bean
    @ConditionalOnAvailableEndpoint
    TasksEndpoint bookendTasksEndpoint(
            FailedTasks failed, TaskCounter counter, TaskScheduling scheduling, TableLocation location) {
        return new TasksEndpoint(failed, counter, scheduling, location);
    }

    @Bean
    @ConditionalOnAvailableEndpoint
    TasksWebEndpoint bookendTasksWebEndpoint(TasksEndpoint endpoint, TaskCatalog catalog) {
        return new TasksWebEndpoint(endpoint, catalog);
    }
}
