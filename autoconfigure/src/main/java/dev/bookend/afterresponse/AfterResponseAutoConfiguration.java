package dev.bookend.afterresponse;

import dev.bookend.internal.WorkerThreads;
import dev.bookend.lifecycle.internal.ConditionalOnFeature;
import dev.bookend.lifecycle.internal.CurrentExchange;
import dev.bookend.lifecycle.internal.FeatureDescription;
import dev.bookend.lifecycle.internal.Meters;
import dev.bookend.transaction.internal.resource.CurrentTransaction;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.Objects;
import java.util.stream.Stream;
import org.springframework.aot.hint.annotation.RegisterReflectionForBinding;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnWebApplication;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.context.properties.bind.DefaultValue;
import org.springframework.boot.convert.DurationUnit;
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

    /** That of Tomcat and of Jetty. */
    private static final int DEFAULT_SERVER_THREADS = 200;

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
            PendingTasksRunner runner,
            LoadShedding shedding) {
        return new DefaultAfterResponse(currentExchange, transactions, carriers, runner, shedding);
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
    QueueCapacity bookendAfterResponseCapacity(
            AfterResponseProperties properties, AfterResponseMeters meters, Environment environment) {
        Binder binder = Binder.get(environment);
        int serverThreads = Stream.of("tomcat.threads.max", "jetty.threads.max", "undertow.threads.worker")
                .mapToInt(name -> binder.bind("server." + name, Integer.class).orElseGet(() -> Integer.MAX_VALUE))
                .filter(threads -> threads != Integer.MAX_VALUE)
                .min()
                .orElse(DEFAULT_SERVER_THREADS);
        int maxWaiting = Objects.requireNonNullElse(properties.getMaxWaiting(), serverThreads / 2);
        return new QueueCapacity(properties.getQueueCapacity(), maxWaiting, properties.getStallTimeout(), meters);
    }

    @Bean
    LoadShedding bookendLoadShedding(QueueCapacity capacity, AfterResponseMeters meters) {
        return new LoadShedding(capacity, meters);
    }

    @Bean
    @RegisterReflectionForBinding(StuckThreshold.class)
    StuckTasks bookendStuckTasks(ApplicationContext context) {
        Duration threshold = Binder.get(context.getEnvironment())
                .bindOrCreate("bookend.timing", StuckThreshold.class)
                .stuckThreshold();
        return new StuckTasks(threshold, WorkerThreads.named("bookend-stuck-tasks-", context));
    }

    @Bean
    WorkQueue bookendAfterResponseQueue(
            ObjectProvider<TaskExecutorHolder> workers,
            QueueCapacity capacity,
            AfterResponseProperties properties,
            Transactions transactions,
            AfterResponseMeters ownMeters,
            Meters meters) {
        TaskExecutorHolder threads = workers.getIfAvailable();
        if (threads == null) {
            return new WorkQueue(null, capacity, properties, transactions, ownMeters);
        }
        WorkQueue queue = new WorkQueue(threads.executor(), capacity, properties, transactions, ownMeters);
        meters.gauge(
                AfterResponseMeters.PREFIX + ".pending",
                "Requests whose after-response work is waiting or running",
                queue::pending);
        return queue;
    }

    @Bean
    PendingTasksRunner bookendPendingTasksRunner(
            WorkQueue queue, Transactions transactions, StuckTasks stuck, AfterResponseMeters meters) {
        return new PendingTasksRunner(queue, transactions, stuck, meters);
    }

    @Bean
    ContextCarriers bookendContextCarriers(ApplicationContext context) {
        return new ContextCarriers(context, WorkerThreads.classLoaderOf(context));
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
                WorkQueue queue,
                LoadShedding shedding,
                CurrentExchange current) {
            transactions.onCommit(() -> LoadShedding.committed(current.get()));
            return new AfterResponseFeature(
                    SingletonSupplier.of(() -> listeners.orderedStream().toList()),
                    transactions,
                    carriers,
                    runner,
                    queue,
                    shedding);
        }
    }

    /** Requests and tasks have one threshold. It is bound again here, since features do not know each other. */
    record StuckThreshold(
            @DefaultValue("30s") @DurationUnit(ChronoUnit.SECONDS)
            Duration stuckThreshold) {}
}
