package dev.bookend.transaction;

import dev.bookend.lifecycle.LifecycleAutoConfiguration;
import dev.bookend.lifecycle.internal.ConditionalOnFeature;
import dev.bookend.lifecycle.internal.CurrentExchange;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.FeatureDescription;
import dev.bookend.lifecycle.internal.FeatureSwitch;
import dev.bookend.lifecycle.internal.LifecycleSteps;
import dev.bookend.lifecycle.internal.Meters;
import dev.bookend.lifecycle.internal.SetupException;
import dev.bookend.lifecycle.internal.TestSlice;
import dev.bookend.lifecycle.internal.http.SessionJournal;
import dev.bookend.transaction.internal.cache.CachePostProcessor;
import dev.bookend.transaction.internal.flow.AsyncResults;
import dev.bookend.transaction.internal.flow.DeadlineExceptionResolver;
import dev.bookend.transaction.internal.flow.ServiceCallPostProcessor;
import dev.bookend.transaction.internal.flow.TransactionFeature;
import dev.bookend.transaction.internal.resource.CurrentTransaction;
import dev.bookend.transaction.internal.resource.TransactionRuntimeHints;
import dev.bookend.transaction.internal.resource.WatchedDataSourcePostProcessor;
import dev.bookend.transaction.internal.rules.RequestTransactionUse;
import java.util.List;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.beans.factory.config.BeanDefinition;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnWebApplication;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Import;
import org.springframework.context.annotation.ImportRuntimeHints;
import org.springframework.context.annotation.Role;
import org.springframework.core.env.Environment;
import org.springframework.util.ClassUtils;

/** Auto-configuration for the request transaction. */
@AutoConfiguration(after = LifecycleAutoConfiguration.class)
@EnableConfigurationProperties(TransactionProperties.class)
public final class RequestTransactionAutoConfiguration {

    private static final String SPRING_TX = "org.springframework.transaction.PlatformTransactionManager";

    RequestTransactionAutoConfiguration() {}

    /** Describes a switch that has three positions, and whose feature also needs spring-tx. */
    @Bean
    FeatureDescription bookendTransactionDescription(ApplicationContext context) {
        FeatureSwitch state = FeatureSwitch.of(context.getEnvironment(), "transaction", true);
        if (state.on() && !ClassUtils.isPresent(SPRING_TX, context.getClassLoader())) {
            state = new FeatureSwitch(false, state.reason() + ", and spring-tx is not on the class path");
        } else if (state.on()
                && !FeatureSwitch.of(context.getEnvironment(), "transaction", false)
                        .on()) {
            state = new FeatureSwitch(true, state.reason() + ", so only annotated handlers have one");
        }
        return new FeatureDescription("transaction", state, List.of("tx", "attempts"));
    }

    @Configuration(proxyBeanMethods = false)
    @ConditionalOnWebApplication(type = ConditionalOnWebApplication.Type.SERVLET)
    @ConditionalOnClass(name = "org.springframework.web.servlet.DispatcherServlet")
    @ConditionalOnFeature("transaction")
    static class ServletConfiguration {

        @Bean
        @ConditionalOnMissingClass(SPRING_TX)
        @ConditionalOnFeature(value = "transaction", byDefault = false)
        SmartInitializingSingleton bookendMissingTransactionSupport(ObjectProvider<TestSlice> slice) {
            return () -> {
                if (slice.getIfAvailable() == null) {
                    throw new SetupException(
                            "bookend.transaction.enabled is true, but there is no transaction manager: Spring's"
                                    + " transaction support is not on the class path.",
                            "Add spring-boot-starter-data-jpa or spring-boot-starter-jdbc and a driver, or remove the"
                                    + " property.");
                }
            };
        }

        @Configuration(proxyBeanMethods = false)
        @ConditionalOnClass(name = SPRING_TX)
        @ImportRuntimeHints(TransactionRuntimeHints.class)
        @Import(CurrentTransaction.Registration.class)
        static class FeatureConfiguration {

            @Bean
            @Role(BeanDefinition.ROLE_INFRASTRUCTURE)
            static RequestTransactionUse bookendRequestTransactionUse(
                    Environment environment, ListableBeanFactory beans) {
                return new RequestTransactionUse(environment, beans);
            }

            @Bean
            static ServiceCallPostProcessor bookendServiceCallPostProcessor(
                    BeanFactory beans, RequestTransactionUse inUse) {
                return new ServiceCallPostProcessor(beans, inUse);
            }

            @Bean
            static CachePostProcessor bookendCachePostProcessor(BeanFactory beans, RequestTransactionUse inUse) {
                return new CachePostProcessor(beans, inUse);
            }

            @Bean
            AsyncResults bookendAsyncResults(CurrentExchange current, CurrentTransaction transaction) {
                return new AsyncResults(current, transaction);
            }

            @Bean
            SessionJournal.Listener bookendSessionJournalListener(CurrentExchange current) {
                return new SessionJournal.Listener(() -> {
                    Exchange exchange = current.get();
                    return exchange != null ? exchange.state(SessionJournal.class) : null;
                });
            }

            @Bean
            TransactionFeature bookendTransactionFeature(
                    TransactionProperties properties,
                    LifecycleSteps steps,
                    AsyncResults asyncResults,
                    Meters meters,
                    ListableBeanFactory beans) {
                return new TransactionFeature(properties, steps, asyncResults, meters, beans);
            }

            @Bean
            DeadlineExceptionResolver bookendDeadlineExceptionResolver(CurrentExchange current) {
                return new DeadlineExceptionResolver(current);
            }
        }

        @Configuration(proxyBeanMethods = false)
        @ConditionalOnClass(name = {SPRING_TX, "org.springframework.jdbc.datasource.LazyConnectionDataSourceProxy"})
        static class JdbcConfiguration {

            @Bean
            static WatchedDataSourcePostProcessor bookendWatchedDataSourcePostProcessor(
                    CurrentTransaction transaction,
                    ConfigurableListableBeanFactory beans,
                    RequestTransactionUse inUse) {
                return new WatchedDataSourcePostProcessor(transaction, beans, inUse);
            }
        }
    }
}
