package dev.bookend.afterresponse;

import dev.bookend.lifecycle.internal.ConditionalOnFeature;
import dev.bookend.lifecycle.internal.CurrentExchange;
import dev.bookend.lifecycle.internal.FeatureDescription;
import dev.bookend.lifecycle.internal.Meters;
import dev.bookend.transaction.internal.resource.CurrentTransaction;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnWebApplication;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Import;
import org.springframework.core.env.Environment;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.util.function.SingletonSupplier;

/** Provides {@link AfterResponse} in every kind of application. The switch takes only its threads and meters away. */
@AutoConfiguration
@EnableConfigurationProperties(AfterResponseProperties.class)
public final class AfterResponseAutoConfiguration {

    AfterResponseAutoConfiguration() {}

    @Bean
    FeatureDescription bookendAfterResponseDescription(Environment environment) {
        return FeatureDescription.of(environment, "after-response", true);
    }

    @Bean
    @ConditionalOnMissingBean
    AfterResponse bookendAfterResponse(
            CurrentExchange currentExchange,
            Transactions transactions,
            ContextCarriers carriers,
            PendingTasksRunner runner) {
        return new DefaultAfterResponse(currentExchange, transactions, carriers, runner);
    }

    @Bean
    @ConditionalOnFeature("after-response")
    TaskExecutorHolder bookendAfterResponseWorkers(AfterResponseProperties properties, ApplicationContext context) {
        return new TaskExecutorHolder(properties.getConcurrency(), context);
    }

    @Bean
    AfterResponseMeters bookendAfterResponseMeters(ObjectProvider<TaskExecutorHolder> workers, Meters meters) {
        return AfterResponseMeters.of(workers.getIfAvailable() != null ? meters : Meters.NONE);
    }

    @Bean
    WorkQueue bookendAfterResponseQueue(
            ObjectProvider<TaskExecutorHolder> workers,
            AfterResponseProperties properties,
            Transactions transactions,
            AfterResponseMeters ownMeters,
            Meters meters) {
        TaskExecutorHolder threads = workers.getIfAvailable();
        if (threads == null) {
            return new WorkQueue(null, properties, transactions, ownMeters);
        }
        WorkQueue queue = new WorkQueue(threads.executor(), properties, transactions, ownMeters);
        meters.gauge(
                AfterResponseMeters.PREFIX + ".pending",
                "Requests whose after-response work is waiting or running",
                queue::pending);
        return queue;
    }

    @Bean
    PendingTasksRunner bookendAgendaRunner(WorkQueue queue, Transactions transactions, AfterResponseMeters meters) {
        return new PendingTasksRunner(queue, transactions, meters);
    }

    @Bean
    ContextCarriers bookendContextCarriers(ApplicationContext context) {
        return new ContextCarriers(context, context.getClassLoader());
    }

    @Bean
    @ConditionalOnMissingBean
    Transactions bookendNoTransactions() {
        return Transactions.NONE;
    }

    @Configuration(proxyBeanMethods = false)
    @ConditionalOnClass(TransactionSynchronizationManager.class)
    @Import(CurrentTransaction.Registration.class)
    static class TransactionsConfiguration {

        @Bean
        Transactions bookendSpringTransactions(CurrentTransaction transaction) {
            return new SpringTransactions(transaction);
        }
    }

    @Configuration(proxyBeanMethods = false)
    @ConditionalOnWebApplication(type = ConditionalOnWebApplication.Type.SERVLET)
    static class ServletConfiguration {

        @Bean
        AfterResponseFeature bookendAfterResponseFeature(
                ObjectProvider<AfterResponseListener> listeners,
                Transactions transactions,
                ContextCarriers carriers,
                PendingTasksRunner runner,
                WorkQueue queue) {
            return new AfterResponseFeature(
                    SingletonSupplier.of(() -> listeners.orderedStream().toList()),
                    transactions,
                    carriers,
                    runner,
                    queue);
        }
    }
}
