package dev.bookend.idempotency;

import dev.bookend.flash.FlashAutoConfiguration;
import dev.bookend.idempotency.internal.form.FormKeyInstaller;
import dev.bookend.idempotency.internal.form.FormKeys;
import dev.bookend.idempotency.internal.request.CurrentIdempotency;
import dev.bookend.idempotency.internal.request.ForwardedKeyCheck;
import dev.bookend.idempotency.internal.request.IdempotencyFeature;
import dev.bookend.idempotency.internal.request.IdempotencyRuntimeHints;
import dev.bookend.idempotency.internal.request.KeyRefusalAdvice;
import dev.bookend.idempotency.internal.request.OnKeysInUseCondition;
import dev.bookend.idempotency.internal.request.UnseenHandlerCheck;
import dev.bookend.idempotency.internal.store.KeyTable;
import dev.bookend.internal.jdbc.ExpiringTable;
import dev.bookend.lifecycle.internal.ConditionalOnFeature;
import dev.bookend.lifecycle.internal.CurrentExchange;
import dev.bookend.lifecycle.internal.FeatureDescription;
import dev.bookend.lifecycle.internal.FeatureSwitch;
import dev.bookend.lifecycle.internal.SetupException;
import dev.bookend.lifecycle.internal.TestSlice;
import dev.bookend.transaction.RequestTransactionAutoConfiguration;
import java.util.List;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.beans.factory.annotation.Qualifier;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnWebApplication;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Conditional;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.ImportRuntimeHints;
import org.springframework.core.env.Environment;
import org.springframework.web.servlet.handler.MappedInterceptor;

/** Provides {@link Idempotency} in every application, and stores keys in those that ask for it. */
@AutoConfiguration(after = {RequestTransactionAutoConfiguration.class, FlashAutoConfiguration.class})
@EnableConfigurationProperties(IdempotencyProperties.class)
public final class IdempotencyAutoConfiguration {

    private static final Logger logger = LoggerFactory.getLogger(IdempotencyAutoConfiguration.class);

    private static final String NAME = "idempotency";

    private static final String FEATURE = "bookendIdempotencyFeature";

    private static final String SPRING_JDBC = "org.springframework.jdbc.core.JdbcTemplate";

    IdempotencyAutoConfiguration() {}

    @Bean
    FeatureDescription bookendIdempotencyDescription(ApplicationContext context) {
        Environment environment = context.getEnvironment();
        FeatureSwitch state = FeatureSwitch.of(environment, NAME, true);
        FeatureSwitch transactions = FeatureSwitch.of(environment, "transaction", true);
        boolean everywhere = FeatureSwitch.of(environment, NAME, false).on();
        if (context.containsBean(FEATURE)) {
            String reach = everywhere ? "" : ", so only annotated handlers take a key";
            return new FeatureDescription(NAME, new FeatureSwitch(true, state.reason() + reach), List.of(NAME));
        }
        String why = transactions.on() ? "no handler takes a key" : transactions.reason();
        return new FeatureDescription(
                NAME, state.on() ? new FeatureSwitch(false, state.reason() + ", and " + why) : state, List.of());
    }

    @Bean
    @ConditionalOnMissingBean
    Idempotency bookendIdempotency(CurrentExchange current) {
        return new CurrentIdempotency(current);
    }

    @Configuration(proxyBeanMethods = false)
    @ConditionalOnWebApplication(type = ConditionalOnWebApplication.Type.SERVLET)
    @ConditionalOnClass(name = "org.springframework.web.servlet.DispatcherServlet")
    @ConditionalOnFeature(NAME)
    static class ServletConfiguration {

        /** The condition sees the feature's bean, since Spring reads nested configurations before bean methods. */
        @Bean
        @ConditionalOnClass(name = SPRING_JDBC)
        @ConditionalOnMissingBean(name = FEATURE)
        UnseenHandlerCheck bookendUnseenIdempotentHandlerCheck() {
            return new UnseenHandlerCheck();
        }

        @Configuration(proxyBeanMethods = false)
        @Conditional(OnKeysInUseCondition.class)
        static class InUseConfiguration {

            @Bean
            @ConditionalOnMissingBean(name = FEATURE)
            SmartInitializingSingleton bookendMissingIdempotencySupport(
                    Environment environment, ObjectProvider<TestSlice> slice) {
                return () -> {
                    if (!FeatureSwitch.of(environment, "transaction", true).on()) {
                        logger.warn(
                                "Idempotency keys are ignored, since they are stored in the request's transaction and"
                                        + " bookend.transaction.enabled is false. Remove that property, or set"
                                        + " bookend.idempotency.enabled to false as well");
                    } else if (slice.getIfAvailable() == null) {
                        throw new SetupException(
                                "Idempotency keys are stored in a database, but spring-jdbc is not on the class path.",
                                "Add spring-boot-starter-data-jpa or spring-boot-starter-jdbc and a driver, or set"
                                        + " bookend.idempotency.enabled to false.");
                    }
                };
            }

            @Configuration(proxyBeanMethods = false)
            @ConditionalOnClass(name = SPRING_JDBC)
            @ConditionalOnFeature("transaction")
            @ImportRuntimeHints(IdempotencyRuntimeHints.class)
            static class FeatureConfiguration {

                @Bean
                static FormKeyInstaller bookendFormKeyInstaller(ObjectProvider<FormKeys> keys) {
                    return new FormKeyInstaller(keys);
                }

                @Bean
                FormKeys bookendFormKeys() {
                    return new FormKeys();
                }

                @Bean
                KeyRefusalAdvice bookendKeyRefusalAdvice() {
                    return new KeyRefusalAdvice();
                }

                @Bean
                MappedInterceptor bookendForwardedKeyCheck() {
                    return new MappedInterceptor(null, new ForwardedKeyCheck());
                }

                @Bean
                ExpiringTable bookendIdempotencyTables(IdempotencyProperties properties, ApplicationContext context) {
                    return new ExpiringTable(
                            KeyTable.SCHEMA, properties.initializeSchema(), properties.retention(), context);
                }

                @Bean(FEATURE)
                IdempotencyFeature bookendIdempotencyFeature(
                        IdempotencyProperties properties,
                        @Qualifier("bookendIdempotencyTables") ExpiringTable tables,
                        FormKeys formKeys,
                        BeanFactory beans) {
                    return new IdempotencyFeature(properties, tables, formKeys, beans);
                }
            }
        }
    }
}
