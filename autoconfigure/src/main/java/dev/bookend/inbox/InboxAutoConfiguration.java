package dev.bookend.inbox;

import dev.bookend.inbox.internal.DatabaseInbox;
import dev.bookend.inbox.internal.DisabledInbox;
import dev.bookend.inbox.internal.InboxTable;
import dev.bookend.internal.jdbc.ExpiringTable;
import dev.bookend.lifecycle.internal.ConditionalOnFeature;
import dev.bookend.lifecycle.internal.FeatureDescription;
import dev.bookend.lifecycle.internal.FeatureSwitch;
import dev.bookend.lifecycle.internal.Meters;
import dev.bookend.lifecycle.internal.SetupException;
import dev.bookend.transaction.internal.resource.CurrentTransaction;
import java.sql.Connection;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.springframework.aot.hint.RuntimeHints;
import org.springframework.aot.hint.RuntimeHintsRegistrar;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.beans.factory.annotation.Qualifier;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Import;
import org.springframework.context.annotation.ImportRuntimeHints;
import org.springframework.context.annotation.Lazy;
import org.springframework.core.env.Environment;

/** Provides {@link Inbox}: on the database if it is switched on, and otherwise one that says why it is not. */
@AutoConfiguration
@EnableConfigurationProperties(InboxProperties.class)
public final class InboxAutoConfiguration {

    private static final String NAME = "inbox";

    private static final String OR_SWITCH_OFF = ", or set bookend.inbox.enabled to false.";

    InboxAutoConfiguration() {}

    @Bean
    FeatureDescription bookendInboxDescription(Environment environment) {
        return FeatureDescription.of(environment, NAME, false);
    }

    /** The condition sees the real inbox, since Spring reads nested configurations before bean methods. */
    @Bean
    @Lazy(false)
    @ConditionalOnMissingBean
    Inbox bookendInboxOff(Environment environment) {
        FeatureSwitch state = FeatureSwitch.of(environment, NAME, false);
        if (state.on()) {
            throw new SetupException(
                    "The inbox is kept in a database, but spring-jdbc is not on the class path.",
                    "Add spring-boot-starter-data-jpa or spring-boot-starter-jdbc and a driver" + OR_SWITCH_OFF);
        }
        return new DisabledInbox(state.reason());
    }

    @Configuration(proxyBeanMethods = false)
    @ConditionalOnFeature(value = NAME, byDefault = false)
    @ConditionalOnClass(name = "org.springframework.jdbc.core.JdbcTemplate")
    @ConditionalOnMissingBean(Inbox.class)
    @Import(CurrentTransaction.Registration.class)
    @ImportRuntimeHints(InboxRuntimeHints.class)
    static class DatabaseConfiguration {

        @Bean
        ExpiringTable bookendInboxTables(InboxProperties properties, ApplicationContext context) {
            return new ExpiringTable(InboxTable.SCHEMA, properties.initializeSchema(), properties.retention(), context);
        }

        @Bean
        DatabaseInbox bookendInbox(
                ObjectProvider<DataSource> dataSources,
                @Qualifier("bookendInboxTables") ExpiringTable tables,
                CurrentTransaction transaction,
                Meters meters) {
            DataSource dataSource = dataSources.getIfUnique(() -> {
                throw new SetupException(
                        "The inbox needs one DataSource.",
                        "Configure one, or mark one of several @Primary" + OR_SWITCH_OFF);
            });
            return new DatabaseInbox(dataSource, tables, transaction, meters);
        }
    }

    static class InboxRuntimeHints implements RuntimeHintsRegistrar {

        @Override
        public void registerHints(RuntimeHints hints, @Nullable ClassLoader classLoader) {
            hints.resources().registerPattern(InboxTable.SCHEMA.scripts());
            // HibernateTenant wraps each connection in a proxy.
            hints.proxies().registerJdkProxy(Connection.class);
        }
    }
}
