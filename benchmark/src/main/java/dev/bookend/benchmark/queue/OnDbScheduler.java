package dev.bookend.benchmark.queue;

import com.github.kagkarlsson.scheduler.Scheduler;
import com.github.kagkarlsson.scheduler.task.helper.OneTimeTask;
import com.github.kagkarlsson.scheduler.task.helper.Tasks;
import java.time.Duration;
import java.time.Instant;
import java.util.UUID;
import java.util.concurrent.Semaphore;
import javax.sql.DataSource;
import org.springframework.boot.sql.init.dependency.DependsOnDatabaseInitialization;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Profile;
import org.springframework.jdbc.datasource.TransactionAwareDataSourceProxy;

/** db-scheduler in its fastest mode, which claims tasks in batches. */
@Configuration(proxyBeanMethods = false)
@Profile("db-scheduler")
class OnDbScheduler {

    @Bean
    OneTimeTask<Long> emptyTask(Semaphore ran) {
        return Tasks.oneTime("empty", Long.class).execute((instance, context) -> ran.release());
    }

    @Bean(initMethod = "start", destroyMethod = "stop")
    @DependsOnDatabaseInitialization
    Scheduler scheduler(DataSource dataSource, OneTimeTask<Long> task) {
        return Scheduler.create(new TransactionAwareDataSourceProxy(dataSource), task)
                .tableName("bookend_tasks")
                .threads(4)
                .pollUsingLockAndFetch(1.0, 4.0)
                .build();
    }

    @Bean
    Queue queue(Scheduler scheduler, OneTimeTask<Long> task) {
        return new Queue() {
            @Override
            public void store(long number, Duration delay) {
                scheduler.scheduleIfNotExists(
                        task.instance(UUID.randomUUID().toString(), number),
                        Instant.now().plus(delay));
            }

            @Override
            public void committed() {
                scheduler.triggerCheckForDueExecutions();
            }
        };
    }
}
