package dev.bookend.durable;

import com.github.kagkarlsson.scheduler.Scheduler;
import dev.bookend.internal.WorkerThreads;
import dev.bookend.lifecycle.internal.ConditionalOnFeature;
import dev.bookend.lifecycle.internal.Meters;
import dev.bookend.transaction.internal.resource.CurrentTransaction;
import java.time.Clock;
import java.util.concurrent.ThreadFactory;
import javax.sql.DataSource;
import org.springframework.beans.factory.ObjectProvider;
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
            TaskCatalog catalog, TaskFormat format, TaskOrigins origins, TaskTable table, TaskWriter writer) {
        return new DatabaseDurableTasks(catalog, format, origins, table, writer);
    }

    @Bean
    TaskWriter bookendTaskWriter(
            TaskDatabase database, TableLocation location, TaskScheduling scheduling, CurrentTransaction transaction) {
        return new TaskWriter(database, location, scheduling, transaction);
    }

    @Bean
    TaskOrigins bookendTaskOrigins(ConfigurableListableBeanFactory beans, ObjectProvider<Clock> clock) {
        return new TaskOrigins(beans, clock.getIfUnique(Clock::systemUTC));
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

    // Not a condition, which would miss a Scheduler from an auto-configuration that comes after this one.
    @Bean
    TableSettings bookendTaskLayout(ApplicationContext context, DurableProperties properties) {
        boolean own = !properties.isUseApplicationScheduler()
                || context.getBeanNamesForType(Scheduler.class, true, false).length == 0;
        return own ? TableSettings.OWN : TableSettings.ofApplication(context.getEnvironment());
    }

    @Bean
    TaskTable bookendTaskTable(TaskDatabase database, TableSettings settings) {
        return new TaskTable(database, settings);
    }

    @Bean
    TableLocation bookendTaskTableLocation(TaskDatabase database, TaskTable table) {
        return new TableLocation(database, table);
    }

    @Bean
    FailedTasks bookendFailedTasks(TaskDatabase database, TaskTable table, TaskFormat format) {
        return new FailedTasks(database, table, format);
    }

    @Bean
    TaskCounter bookendTaskCounter(TaskDatabase database, TaskTable table, TaskFormat format, TaskCatalog catalog) {
        return new TaskCounter(database, table, format, catalog);
    }

    @Bean
    TaskGauges bookendTaskGauges(
            TaskCounter counter,
            TaskCatalog catalog,
            DurableProperties properties,
            Meters meters,
            ApplicationContext context) {
        ThreadFactory threads = WorkerThreads.named("bookend-durable-gauges-", context);
        return new TaskGauges(counter, catalog, properties.getPollInterval(), threads, meters);
    }
}
