package dev.bookend.durable;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import com.github.kagkarlsson.scheduler.Scheduler;
import com.github.kagkarlsson.scheduler.task.Priority;
import com.github.kagkarlsson.scheduler.task.Task;
import com.github.kagkarlsson.scheduler.task.helper.OneTimeTask;
import com.github.kagkarlsson.scheduler.task.helper.Tasks;
import dev.bookend.durable.internal.store.TaskTable;
import dev.bookend.support.Wait;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import javax.sql.DataSource;
import org.junit.jupiter.api.Test;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.context.support.GenericApplicationContext;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.jdbc.datasource.DelegatingDataSource;
import org.springframework.jdbc.datasource.lookup.AbstractRoutingDataSource;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.support.TransactionTemplate;

/** Tables other than the usual one: a tenant's, and that of an application's own scheduler. */
abstract class OtherTablesContract {

    private final DataSource main;

    private final DataSource tenant;

    private final String script;

    private final Job job = new Job("plain");

    OtherTablesContract(DataSource main, DataSource tenant, String script) {
        this.main = main;
        this.tenant = tenant;
        this.script = script;
    }

    @Test
    void underATenantsDatabaseATaskRunsOrIsRefused() {
        create(main, "bookend_tasks", UnaryOperator.identity());
        create(tenant, "bookend_tasks", UnaryOperator.identity());
        AbstractRoutingDataSource router = new AbstractRoutingDataSource() {
            @Override
            protected Object determineCurrentLookupKey() {
                return Tenants.CURRENT.get();
            }
        };
        router.setDefaultTargetDataSource(main);
        router.setTargetDataSources(Map.of("north", tenant, "shared", new DelegatingDataSource(main)));
        router.afterPropertiesSet();
        TransactionTemplate transaction = new TransactionTemplate(new DataSourceTransactionManager(router));
        List<String> seen = new CopyOnWriteArrayList<>();
        job.script = payload -> seen.add(payload + " " + Tenants.CURRENT.get());
        on(router)
                .withBean(Tenants.class)
                .withBean(PlatformTransactionManager.class, transaction::getTransactionManager)
                .run(context -> {
                    DurableTasks durable = context.getBean(DurableTasks.class);
                    Tenants.as("north", () -> {
                        for (Runnable call : List.<Runnable>of(
                                () -> durable.enqueue(job, "refused"), () -> durable.cancel(job, "k"))) {
                            assertThatIllegalStateException()
                                    .isThrownBy(() -> transaction.executeWithoutResult(status -> call.run()))
                                    .withMessageContaining("in which no scheduler looks");
                        }
                        durable.enqueue(
                                job,
                                "cancelled",
                                TaskOptions.after(Duration.ofDays(1)).withKey("k"));
                        assertThat(durable.cancel(job, "k")).isTrue();
                        durable.enqueue(job, "without a transaction");
                    });
                    Tenants.as(
                            "shared",
                            () -> transaction.executeWithoutResult(status -> durable.enqueue(job, "same database")));
                    Wait.until("both to run", () -> seen.size() == 2);
                });
        assertThat(seen).containsExactlyInAnyOrder("without a transaction north", "same database shared");
        assertThat(new JdbcTemplate(tenant).queryForList("select version from bookend_tasks"))
                .isEmpty();
    }

    @Test
    void onASchedulerWithPrioritiesATaskHasTheDefaultOne() {
        create(main, "scheduled_tasks", sql -> sql.replace("primary key", "priority smallint, primary key"));
        List<String> order = new CopyOnWriteArrayList<>();
        job.script = order::add;
        OneTimeTask<Void> own = Tasks.oneTime("own").execute((instance, context) -> order.add(instance.getId()));
        withScheduler(own).run(context -> {
            Scheduler scheduler = context.getBean(Scheduler.class);
            scheduler.schedule(
                    own.instanceBuilder("low").priority(Priority.LOW).build(),
                    Instant.now().minusSeconds(60));
            context.getBean(DurableTasks.class).enqueue(job, "ours");
            scheduler.schedule(
                    own.instanceBuilder("high").priority(Priority.HIGH).build(), TaskTable.now());
            scheduler.start();
            Wait.until("all to run", () -> order.size() == 3);
        });
        assertThat(order).containsExactly("high", "ours", "low");
    }

    @Test
    void aDocumentThatTheColumnCannotHoldIsRefusedWithTheRemedy() {
        create(
                main,
                "scheduled_tasks",
                sql -> sql.replace("mediumblob", "blob")
                        .replace("varbinary", "varbinary(65535)")
                        .replace("primary key", "priority smallint, primary key"));
        withScheduler().run(context -> {
            DurableTasks durable = context.getBean(DurableTasks.class);
            durable.enqueue(job, "x".repeat(65_000));
            if (script.contains("postgresql")) {
                // A bytea has no size.
                durable.enqueue(job, "x".repeat(66_000));
            } else {
                assertThatIllegalArgumentException()
                        .isThrownBy(() -> durable.enqueue(job, "x".repeat(66_000)))
                        .withMessageContainingAll("task_data of scheduled_tasks holds 65535", "mediumblob");
            }
        });
    }

    private ApplicationContextRunner withScheduler(Task<?>... own) {
        return on(main).withPropertyValues("db-scheduler.always-persist-timestamp-in-utc=true")
                .withInitializer(context -> ((GenericApplicationContext) context)
                        .registerBean(
                                Scheduler.class,
                                () -> Scheduler.create(
                                                main,
                                                Stream.concat(
                                                                Stream.of(own),
                                                                Stream.<Task<?>>of(context.getBean(
                                                                        "bookendSchedulerTask", Task.class)))
                                                        .toList())
                                        .threads(1)
                                        .enablePriority()
                                        .alwaysPersistTimestampInUTC()
                                        .build(),
                                definition -> definition.setDestroyMethodName("stop")));
    }

    private ApplicationContextRunner on(DataSource dataSource) {
        return DurableAutoConfigurationTests.ON
                .withBean(DataSource.class, () -> dataSource)
                .withBean(Job.class, () -> job);
    }

    private void create(DataSource dataSource, String table, UnaryOperator<String> change) {
        new JdbcTemplate(dataSource).execute("drop table if exists " + table);
        ReleasedScripts.run(dataSource, script, sql -> change.apply(sql.replace("bookend_tasks", table)));
    }
}
