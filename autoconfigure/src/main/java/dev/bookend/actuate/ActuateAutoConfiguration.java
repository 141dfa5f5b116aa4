package dev.bookend.actuate;

import dev.bookend.lifecycle.LifecycleAutoConfiguration;
import dev.bookend.timing.internal.RequestsInFlight;
import java.time.Clock;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.actuate.autoconfigure.endpoint.condition.ConditionalOnAvailableEndpoint;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnWebApplication;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Import;
import org.springframework.web.servlet.DispatcherServlet;

/** Sets up the Actuator endpoint, and the bookkeeping for it, once it is both permitted and exposed. */
@AutoConfiguration(after = LifecycleAutoConfiguration.class)
@ConditionalOnWebApplication(type = ConditionalOnWebApplication.Type.SERVLET)
@ConditionalOnClass({ConditionalOnAvailableEndpoint.class, DispatcherServlet.class})
public final class ActuateAutoConfiguration {

    ActuateAutoConfiguration() {}

    @Configuration(proxyBeanMethods = false)
    @ConditionalOnAvailableEndpoint(BookendEndpoint.class)
    @Import(RequestsInFlight.class)
    static class EndpointConfiguration {

        @Bean
        RequestJournal bookendRequestJournal(RequestsInFlight inFlight, ObjectProvider<Clock> clock) {
            return new RequestJournal(inFlight, clock.getIfUnique(Clock::systemUTC));
        }

        @Bean
        BookendEndpoint bookendEndpoint(RequestJournal journal, BeanFactory beans) {
            return new BookendEndpoint(journal, beans);
        }
    }
}
