package dev.bookend.durable.internal;

import com.github.kagkarlsson.scheduler.Scheduler;
import com.github.kagkarlsson.scheduler.task.Task;
import dev.bookend.durable.DurableProperties;
import dev.bookend.durable.DurableTasks;
import dev.bookend.durable.internal.enqueue.DatabaseDurableTasks;
import dev.bookend.durable.internal.enqueue.TaskWriter;
import dev.bookend.durable.internal.event.ListenerTaskFactory;
import dev.bookend.durable.internal.monitor.TaskGauges;
import dev.bookend.durable.internal.monitor.TasksEndpoint;
import dev.bookend.durable.internal.monitor.TasksWebEndpoint;
import dev.bookend.durable.internal.payload.PayloadMapper;
import dev.bookend.durable.internal.payload.TaskFormat;
import dev.bookend.durable.internal.run.AttemptLog;
import dev.bookend.durable.internal.run.TaskCatalog;
import dev.bookend.durable.internal.run.TaskOrigins;
import dev.bookend.durable.internal.run.TaskPolicies;
import dev.bookend.durable.internal.run.TaskRunner;
import dev.bookend.durable.internal.scheduler.TaskScheduling;
import dev.bookend.durable.internal.store.TableSettings;
import dev.bookend.durable.internal.store.TaskTable;
import dev.bookend.internal.WorkerThreads;
import dev.bookend.lifecycle.internal.ConditionalOnFeature;
import dev.bookend.lifecycle.internal.Meters;
import dev.bookend.lifecycle.internal.SetupException;
import dev.bookend.sql.internal.QueryCounter;
import dev.bookend.timing.internal.FieldLog;
import dev.bookend.transaction.internal.resource.CurrentTransaction;
import java.time.Clock;
import java.util.concurrent.ThreadFactory;
import javax.sql.DataSource;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.boot.actuate.autoconfigure.endpoint.condition.ConditionalOnAvailableEndpoint;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.ImportRuntimeHints;
import org.springframework.core.env.Environment;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.transaction.PlatformTransactionManager;

/** Durable tasks on db-scheduler, unless the application or a test has its own {@link DurableTasks}. */
@Configuration(proxyBeanMethods = false)
@ConditionalOnFeature(value = "durable", byDefault = false)
@ConditionalOnClass({Scheduler.class, JdbcTemplate.class})
@ConditionalOnMissingBean(DurableTasks.class)
@ImportRuntimeHints(DurableRuntimeHints.class)
public class DatabaseConfiguration {

    private static final String OR_SWITCH_OFF = ", or set bookend.durable.enabled to false.";

    DatabaseConfiguration() {}

    @Bean
    TaskTable bookendTaskTable(
            ObjectProvider<DataSource> dataSources,
            CurrentTransaction transaction,
            DurableProperties properties,
            ApplicationContext context) {
        DataSource dataSource = dataSources.getIfUnique(() -> {
            throw new SetupException(
                    "Durable tasks need one DataSource.",
                    "Configure one, or mark one of several @Primary" + OR_SWITCH_OFF);
        });
        PayloadMapper json = PayloadMapper.find(context.getClassLoader());
        if (json == null) {
            throw new SetupException("Durable tasks need Jackson.", "Add spring-boot-starter-json" + OR_SWITCH_OFF);
        }
        return new TaskTable(dataSource, transaction, TableSettings.of(properties, context), new TaskFormat(json));
    }

    @Bean
    TaskCatalog bookendTaskCatalog(
            ConfigurableListableBeanFactory beans,
            ListenerTaskFactory listeners,
            DurableProperties properties,
            Environment environment) {
        return new TaskCatalog(beans, listeners, new TaskPolicies(properties, environment));
    }

    @Bean
    TaskOrigins bookendTaskOrigins(ConfigurableListableBeanFactory beans, ObjectProvider<Clock> clock) {
        return new TaskOrigins(beans, clock.getIfUnique(Clock::systemUTC));
    }

    @Bean
    TaskScheduling bookendTaskScheduling(
            TaskTable table,
            TaskCatalog catalog,
            TaskOrigins origins,
            Meters meters,
            ObjectProvider<FieldLog> lines,
            ObjectProvider<QueryCounter> queries,
            DurableProperties properties,
            ApplicationContext context) {
        AttemptLog log = new AttemptLog(meters, lines, queries);
        return new TaskScheduling(table, catalog, new TaskRunner(table, catalog, origins, log), properties, context);
    }

    /** An application's own scheduler comes to know Bookend's rows through this bean. */
    @Bean
    Task<Void> bookendSchedulerTask(TaskScheduling scheduling) {
        return scheduling.taskForApplicationScheduler();
    }

    @Bean
    DatabaseDurableTasks bookendDurableTasks(
            TaskTable table,
            TaskCatalog catalog,
            TaskOrigins origins,
            TaskScheduling scheduling,
            CurrentTransaction transaction,
            ObjectProvider<PlatformTransactionManager> managers) {
        return new DatabaseDurableTasks(
                table, catalog, origins, scheduling, new TaskWriter(table, scheduling, transaction, managers));
    }

    @Bean
    TaskGauges bookendTaskGauges(
            TaskTable table,
            TaskCatalog catalog,
            TaskScheduling scheduling,
            DurableProperties properties,
            Meters meters,
            ApplicationContext context) {
        ThreadFactory threads = WorkerThreads.named("bookend-durable-gauges-", context);
        return new TaskGauges(table, catalog, scheduling.running(), properties.pollInterval(), threads, meters);
    }

    @ConditionalOnClass(ConditionalOnAvailableEndpoint.class)
    static class EndpointConfiguration {

        @Bean
        @ConditionalOnAvailableEndpoint
        TasksEndpoint bookendTasksEndpoint(TaskTable table, TaskCatalog catalog, TaskScheduling scheduling) {
            return new TasksEndpoint(table, catalog, scheduling);
        }

        @Bean
        @ConditionalOnAvailableEndpoint
        TasksWebEndpoint bookendTasksWebEndpoint(TasksEndpoint endpoint, TaskCatalog catalog) {
            return new TasksWebEndpoint(endpoint, catalog);
        }
    }
}
