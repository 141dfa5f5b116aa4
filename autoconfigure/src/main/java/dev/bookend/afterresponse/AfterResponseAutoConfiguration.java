package dev.bookend.afterresponse;

import dev.bookend.lifecycle.internal.CurrentExchange;
import dev.bookend.lifecycle.internal.FeatureDescription;
import dev.bookend.lifecycle.internal.FeatureSwitch;
import dev.bookend.lifecycle.internal.Meters;
import dev.bookend.transaction.internal.resource.CurrentTransaction;
import org.springframework.aot.hint.annotation.RegisterReflectionForBinding;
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

/** Provides {@link AfterResponse} in every kind of application. Switched off, it has no threads or meters. */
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
            CurrentExchange current, Transactions transactions, PendingTasksRunner runner, WorkQueue queue) {
        return new DefaultAfterResponse(current, transactions, runner, queue.shedding());
    }

    @Bean
    WorkQueue bookendAfterResponseQueue(
            AfterResponseProperties properties, Transactions transactions, Meters meters, ApplicationContext context) {
        boolean on = FeatureSwitch.of(context.getEnvironment(), "after-response", true)
                .on();
        return new WorkQueue(on, properties, transactions, on ? meters : Meters.NONE, context);
    }

    @Bean
    @RegisterReflectionForBinding(StuckTasks.Threshold.class)
    PendingTasksRunner bookendPendingTasksRunner(
            WorkQueue queue, Transactions transactions, ApplicationContext context) {
        return new PendingTasksRunner(queue, transactions, context);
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
        static CommitWatch bookendCommitWatch(CurrentTransaction transaction, Environment environment) {
            return new CommitWatch(transaction, !FeatureSwitch.allOff(environment));
        }

        @Bean
        Transactions bookendSpringTransactions(CurrentTransaction transaction, CommitWatch commits) {
            return new SpringTransactions(transaction, commits);
        }
    }

    @Configuration(proxyBeanMethods = false)
    @ConditionalOnWebApplication(type = ConditionalOnWebApplication.Type.SERVLET)
    static class ServletConfiguration {

        @Bean
        AfterResponseFeature bookendAfterResponseFeature(
                ObjectProvider<AfterResponseListener> listeners,
                Transactions transactions,
                PendingTasksRunner runner,
                WorkQueue queue,
                CurrentExchange current) {
            transactions.onCommit(() -> LoadShedding.committed(current.get()));
            transactions.onPossibleCommit(() -> AfterResponseFeature.maybeSaved(current.get()));
            return new AfterResponseFeature(
                    SingletonSupplier.of(() -> listeners.orderedStream().toList()), transactions, runner, queue);
        }
    }
}
