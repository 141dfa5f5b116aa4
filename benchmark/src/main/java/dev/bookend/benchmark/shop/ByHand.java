package dev.bookend.benchmark.shop;

import com.github.kagkarlsson.scheduler.Scheduler;
import com.github.kagkarlsson.scheduler.task.helper.OneTimeTask;
import com.github.kagkarlsson.scheduler.task.helper.Tasks;
import dev.bookend.benchmark.app.TimingFilter;
import jakarta.servlet.Filter;
import java.time.Instant;
import java.util.UUID;
import javax.sql.DataSource;
import org.springframework.boot.sql.init.dependency.DependsOnDatabaseInitialization;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Profile;
import org.springframework.jdbc.datasource.TransactionAwareDataSourceProxy;

/** What the shop has in place of Bookend: a timing filter, and db-scheduler with as many threads. */
@Configuration(proxyBeanMethods = false)
@Profile("by-hand")
class ByHand {

    private final OneTimeTask<Long> sendReceipt =
            Tasks.oneTime("send-receipt", Long.class).execute((instance, context) -> {});

    @Bean
    Filter timingFilter() {
        return new TimingFilter();
    }

    @Bean(initMethod = "start", destroyMethod = "stop")
    @DependsOnDatabaseInitialization
    Scheduler scheduler(DataSource dataSource) {
        return Scheduler.create(new TransactionAwareDataSourceProxy(dataSource), sendReceipt)
                .tableName("bookend_tasks")
                .threads(4)
                .build();
    }

    @Bean
    Receipts receipts(Scheduler scheduler) {
        return new Receipts() {

            @Override
            public void sendLater(long purchase) {
                scheduler.scheduleIfNotExists(
                        sendReceipt.instance(UUID.randomUUID().toString(), purchase), Instant.now());
            }

            @Override
            public void hurry() {
                scheduler.triggerCheckForDueExecutions();
            }
        };
    }
}
