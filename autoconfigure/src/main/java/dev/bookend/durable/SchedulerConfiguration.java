package dev.bookend.durable;

import com.github.kagkarlsson.scheduler.Scheduler;
import com.github.kagkarlsson.scheduler.task.CompletionHandler;
import com.github.kagkarlsson.scheduler.task.Task;
import com.github.kagkarlsson.scheduler.task.helper.Tasks;
import dev.bookend.durable.internal.StoredTasks;
import dev.bookend.internal.WorkerThreads;
import dev.bookend.lifecycle.internal.Meters;
import org.springframework.boot.autoconfigure.condition.ConditionalOnBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.env.Environment;

/** What runs the stored tasks. It is imported after {@link DatabaseConfiguration}, whose beans it looks for. */
@Configuration(proxyBeanMethods = false)
@ConditionalOnClass(Scheduler.class)
@ConditionalOnBean(TaskTable.class)
class SchedulerConfiguration {

    @Bean
    TaskPolicies bookendTaskPolicies(DurableProperties properties, Environment environment) {
        return new TaskPolicies(properties, environment);
    }

    @Bean
    TaskRunner bookendTaskRunner(
            TaskCatalog catalog, TaskFormat format, TaskPolicies policies, TaskOrigins origins, Meters meters) {
        return new TaskRunner(catalog, format, policies, origins, meters);
    }

    @Bean
    TaskFailureHandler bookendTaskFailureHandler(
            TaskTable table, TaskFormat format, FailedTasks failed, TaskPolicies policies) {
        return new TaskFailureHandler(table, format, failed, policies);
    }

    @Bean
    WakeThrottle bookendSchedulerWakes() {
        return new WakeThrottle();
    }

    /** A bean, since that is how an application's own scheduler comes to know it. */
    @Bean
    Task<Void> bookendSchedulerTask(
            TaskRunner runner,
            TaskTable table,
            TaskFailureHandler failures,
            TaskPolicies policies,
            WakeThrottle throttle,
            DurableProperties properties) {
        return Tasks.custom(TaskTable.PENDING, Void.class)
                .onFailure(failures::onFailure)
                .onDeadExecution(failures::deadExecution)
                .execute((instance, context) -> {
                    throttle.taskStarted();
                    if (!policies.areAssigned() || !properties.isAutoStartup()) {
                        // An application's own scheduler runs when it likes, even before the beans of the tasks exist.
                        return (completed, operations) -> table.release(
                                completed.getExecution(),
                                instance.getId(),
                                completed.getTimeDone().plusSeconds(1));
                    }
                    runner.run(context.getExecution(), table.document(instance.getId()));
                    return new CompletionHandler.OnCompleteRemove<>();
                });
    }

    @Bean
    TaskScheduling bookendTaskScheduling(
            TaskRunner runner,
            TaskFailureHandler failures,
            TaskCatalog catalog,
            TaskPolicies policies,
            TaskFormat format,
            TaskDatabase database,
            TaskTable table,
            TableSettings settings,
            TableLocation location,
            WakeThrottle throttle,
            DurableProperties properties,
            ApplicationContext context) {
        TaskSchema schema = new TaskSchema(database, table, settings, location, properties.getInitializeSchema());
        return new TaskScheduling(schema, catalog, policies, properties.isAutoStartup(), () -> {
            if (settings.own()) {
                return new OwnSchedulers(
                                database.dataSource(),
                                runner,
                                failures,
                                table,
                                format,
                                policies.limits(),
                                properties,
                                prefix -> WorkerThreads.named(prefix, context))
                        .start();
            }
            SchedulerRequirements.verify(policies.limits().keySet(), catalog.classLoader());
            Scheduler scheduler = context.getBean(Scheduler.class);
            SchedulerCheck.verify(scheduler, database, table, settings);
            return throttle.to(scheduler::triggerCheckForDueExecutions);
        });
    }

    @Bean
    StoredTasks bookendStoredTasks(
            TaskDatabase database,
            TaskTable table,
            TaskFormat format,
            TaskCatalog catalog,
            TaskRunner runner,
            TaskFailureHandler failures) {
        return new DatabaseStoredTasks(database, table, format, catalog, runner, failures);
    }
}
