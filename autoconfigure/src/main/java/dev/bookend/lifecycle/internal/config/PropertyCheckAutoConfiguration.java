package dev.bookend.lifecycle.internal.config;

import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.context.annotation.Bean;
import org.springframework.core.env.ConfigurableEnvironment;

/** Warns of unknown {@code bookend.*} keys, in every kind of application and whatever is switched off. */
@AutoConfiguration
public final class PropertyCheckAutoConfiguration {

    PropertyCheckAutoConfiguration() {}

    @Bean
    static UnknownKeys bookendUnknownKeys(ConfigurableEnvironment environment) {
        return new UnknownKeys(environment);
    }
}
