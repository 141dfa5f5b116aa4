package dev.bookend.durable;

import com.github.kagkarlsson.scheduler.Scheduler;
import com.github.kagkarlsson.scheduler.task.Task;
import com.github.kagkarlsson.scheduler.task.helper.Tasks;
import dev.bookend.afterresponse.internal.WorkerThreads;
import dev.bookend.lifecycle.internal.ConditionalOnFeature;
import dev.bookend.lifecycle.internal.Meters;
import dev.bookend.transaction.internal.resource.CurrentTransaction;
import java.time.Clock;
import java.util.concurrent.ThreadFactory;
import javax.sql.DataSource;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.beans.factory.annotation.Qualifier;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.ImportRuntimeHints;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.transaction.PlatformTransactionManager;

/** Durable tasks on db-scheduler, unless the application or a test has its own {@link DurableTasks}. */
@Configuration(proxyBeanMethods = false)
@ConditionalOnFeature(value = "durable", byDefault = false)
@ConditionalOnClass({Scheduler.class, JdbcTemplate.class})
@ConditionalOnMissingBean(DurableTasks.class)
@ImportRuntimeHints(DurableRuntimeHints.class)
class DatabaseConfiguration {

    @Bean
    DurableTasks bookendDurableTasks(
            TaskCatalog catalog,
            TaskFormat format,
            TaskDatabase database,
            TaskTable table,
            TaskScheduling scheduling,
            CurrentTransaction transaction,
            ObjectProvider<Clock> clock) {
        return new DatabaseDurableTasks(
                catalog, format, database, table, scheduling, transaction, clock.getIfUnique(Clock::systemUTC));
    }

    @Bean
    TaskCatalog bookendTaskCatalog(ConfigurableListableBeanFactory beans) {
        return new TaskCatalog(beans);
    }

    @Bean
    TaskFormat bookendTaskFormat(ApplicationContext context) {
        PayloadMapper json = PayloadMapper.find(context.getClassLoader());
        if (json == null) {
            throw DurableAutoConfiguration.missing("Jackson", "Add spring-boot-starter-json");
        }
        return new TaskFormat(json);
    }

    @Bean
    TaskDatabase bookendTaskDatabase(
            ObjectProvider<DataSource> dataSources,
            CurrentTransaction transaction,
            ObjectProvider<PlatformTransactionManager> managers) {
        DataSource dataSource = dataSources.getIfUnique(() -> {
            throw DurableAutoConfiguration.missing("one DataSource", "Configure one, or mark one of several @Primary");
        });
        return new TaskDatabase(dataSource, transaction, managers);
    }

    @Bean
    WakeThrottle bookendSchedulerWakes() {
        return new WakeThrottle();
    }

    // Not a condition, which would miss a Scheduler from an auto-configuration that comes after this one.
    @Bean
    TableSettings bookendTaskLayout(ApplicationContext context) {
        boolean own = context.getBeanNamesForType(Scheduler.class, true, false).length == 0;
        return own ? TableSettings.OWN : TableSettings.ofApplication(context.getEnvironment());
    }

    @Bean
    TaskTable bookendTaskTable(TaskDatabase database, TableSettings settings) {
        return new TaskTable(database, settings);
    }

    /** A bean, since that is how an application's own scheduler comes to know it. */
    @Bean
    Task<Void> bookendSchedulerTask(
            TaskCatalog catalog,
            TaskFormat format,
            TaskTable table,
            WakeThrottle throttle,
            DurableProperties properties,
            Meters meters) {
        TaskRunner runner = new TaskRunner(catalog, format, table, meters);
        TaskFailureHandler retries = new TaskFailureHandler(table, properties);
        return Tasks.custom(TaskTable.PENDING, Void.class)
                .onFailure(retries)
                .onDeadExecution(retries)
                .execute((instance, context) -> {
                    throttle.taskStarted();
                    return runner.execute(instance, context);
                });
    }

    @Bean
    TaskScheduling bookendTaskScheduling(
            @Qualifier("bookendSchedulerTask") Task<Void> task,
            TaskCatalog catalog,
            TaskDatabase database,
            TaskTable table,
            TableSettings settings,
            WakeThrottle throttle,
            DurableProperties properties,
            ApplicationContext context) {
        TaskSchema schema = new TaskSchema(database, table, settings, properties.getInitializeSchema());
        return new TaskScheduling(schema, catalog, () -> {
            if (settings.own()) {
                ThreadFactory threads = WorkerThreads.named("bookend-durable-", context);
                return new OwnScheduler(database.dataSource(), table.dialect(), task, properties, threads).start();
            }
            Scheduler scheduler = context.getBean(Scheduler.class);
            SchedulerCheck.verify(scheduler, database, table, settings);
            return throttle.to(scheduler::triggerCheckForDueExecutions);
        });
    }

    @Bean
    TaskGauges bookendTaskGauges(
            TaskTable table, DurableProperties properties, Meters meters, ApplicationContext context) {
        ThreadFactory threads = WorkerThreads.named("bookend-durable-gauges-", context);
        return new TaskGauges(table, properties.getPollInterval(), threads, meters);
    }
}
