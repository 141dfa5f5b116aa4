package dev.bookend.sentry;

import dev.bookend.lifecycle.LifecycleAutoConfiguration;
import dev.bookend.lifecycle.internal.CurrentExchange;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.context.annotation.Bean;

/** Declares an event processor, which Sentry's own auto-configuration picks up. */
@AutoConfiguration(after = LifecycleAutoConfiguration.class)
@ConditionalOnClass(name = "io.sentry.EventProcessor")
public final class SentryEventsAutoConfiguration {

    SentryEventsAutoConfiguration() {}

    @Bean
    RequestEventProcessor bookendSentryEventProcessor(CurrentExchange current) {
        return new RequestEventProcessor(current);
    }
}
