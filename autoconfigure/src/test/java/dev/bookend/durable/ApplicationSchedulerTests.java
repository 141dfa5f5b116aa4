package dev.bookend.durable;

import static dev.bookend.durable.DurableAutoConfigurationTests.ON;
import static dev.bookend.durable.DurableAutoConfigurationTests.assertRefused;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import ch.qos.logback.classic.spi.ThrowableProxyUtil;
import com.github.kagkarlsson.scheduler.ExecutionTimeAndId;
import com.github.kagkarlsson.scheduler.Scheduler;
import com.github.kagkarlsson.scheduler.SchedulerBuilder;
import com.github.kagkarlsson.scheduler.task.Task;
import com.github.kagkarlsson.scheduler.task.helper.OneTimeTask;
import com.github.kagkarlsson.scheduler.task.helper.Tasks;
import dev.bookend.afterresponse.Gate;
import dev.bookend.durable.internal.store.FailedTasks;
import dev.bookend.durable.internal.store.TaskIds;
import dev.bookend.durable.internal.store.TaskRow;
import dev.bookend.durable.internal.store.TaskTable;
import dev.bookend.support.Logs;
import dev.bookend.support.Wait;
import dev.bookend.test.WaitingTasks;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.TimeZone;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import javax.sql.DataSource;
import org.h2.util.DateTimeUtils;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.boot.test.context.FilteredClassLoader;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.context.annotation.Bean;
import org.springframework.core.io.ClassPathResource;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.jdbc.datasource.TransactionAwareDataSourceProxy;
import org.springframework.transaction.support.TransactionTemplate;

/** An application with a db-scheduler of its own, which by default uses Java serialization and no transaction. */
class ApplicationSchedulerTests {

    private final DataSource dataSource = DurableAutoConfigurationTests.h2();

    private final JdbcTemplate jdbc = new JdbcTemplate(dataSource);

    private final ApplicationContextRunner runner =
            ON.withBean(DataSource.class, () -> dataSource).withBean(TicketTask.class);

    @BeforeEach
    void createTables() throws IOException {
        String script = new ClassPathResource("schema-h2.sql", DurableTasks.class).getContentAsString(UTF_8);
        jdbc.execute(script.replace("bookend_tasks", "scheduled_tasks"));
        jdbc.execute(script.replace("bookend_tasks", "jobs").replace(" with time zone", ""));
    }

    @Test
    void itRunsTheTasksWhichAreStillJsonAndStillFollowTheTransaction() {
        runner.withUserConfiguration(Own.class).run(context -> {
            DurableTasks durable = context.getBean(DurableTasks.class);
            TicketTask task = context.getBean(TicketTask.class);
            TransactionTemplate transaction = new TransactionTemplate(new DataSourceTransactionManager(dataSource));
            transaction.executeWithoutResult(status -> {
                durable.enqueue(task, new Ticket(1, "rolled back"));
                assertThat(jdbc.queryForObject("select task_data from scheduled_tasks", byte[].class))
                        .asString(UTF_8)
                        .startsWith("{\"version\":1,");
                status.setRollbackOnly();
            });
            transaction.executeWithoutResult(status -> durable.enqueue(task, new Ticket(2, "committed")));
            Wait.until(
                    "the table to be empty",
                    () -> jdbc.queryForList("select version from scheduled_tasks")
                            .isEmpty());
            assertThat(task.attempts).singleElement().satisfies(attempt -> {
                assertThat(attempt.ticket().email()).isEqualTo("committed");
                assertThat(attempt.thread()).startsWith("db-scheduler");
            });
        });
    }

    @Test
    void aRowThatItPicksDuringStartUpIsPutBackWithItsAttemptsUnchanged() throws IOException {
        jdbc.update(
                "insert into scheduled_tasks (task_name, task_instance, task_data, execution_time, picked, version,"
                        + " consecutive_failures) values ('bookend', 'early', ?, now() - interval '1' minute, false,"
                        + " 1, 2)",
                new ClassPathResource("version-1.json", getClass()).getContentAsByteArray());
        SmartInitializingSingleton slowStart = () -> Wait.until(
                "the row to be put back",
                () -> !jdbc.queryForList("select 1 from scheduled_tasks where version > 2 and consecutive_failures = 2")
                        .isEmpty());
        runner.withUserConfiguration(Own.class)
                .withBean(SmartInitializingSingleton.class, () -> slowStart)
                .run(context -> Wait.until("the task to run", () -> {
                    context.getBean(Scheduler.class).triggerCheckForDueExecutions();
                    return context.getBean(TicketTask.class).attempts.size() == 1;
                }));
    }

    @Test
    void commitsDoNotFillItsQueueWhileItsThreadsAreBusy() {
        Gate gate = new Gate();
        TicketTask slow = new TicketTask() {
            @Override
            public void run(Ticket ticket) throws IOException {
                gate.passUninterruptibly();
                super.run(ticket);
            }
        };
        ON.withBean(DataSource.class, () -> dataSource)
                .withBean(TicketTask.class, () -> slow)
                .withUserConfiguration(OwnPool.class)
                .run(context -> {
                    try (gate) {
                        for (int id = 0; id < 500; id++) {
                            context.getBean(DurableTasks.class).enqueue(slow, new Ticket(id, "slow"));
                        }
                        assertThat(context.getBean(OwnPool.class).pool.getQueue())
                                .hasSizeLessThan(100);
                    }
                    Wait.until("all to run without a poll", () -> slow.attempts.size() == 500);
                });
    }

    @Test
    void theManualsSchedulerRollsBackTheApplicationsOwnTasksToo() {
        OneTimeTask<Void> own = Tasks.oneTime("own").execute((instance, context) -> {});
        runner.withUserConfiguration(Own.class)
                .withBean(OneTimeTask.class, () -> own)
                .run(context -> {
                    new TransactionTemplate(new DataSourceTransactionManager(dataSource))
                            .executeWithoutResult(status -> {
                                context.getBean(Scheduler.class)
                                        .schedule(
                                                own.instance("1"), Instant.now().plusSeconds(60));
                                status.setRollbackOnly();
                            });
                    assertThat(jdbc.queryForList("select version from scheduled_tasks"))
                            .isEmpty();
                });
    }

    @Test
    void aKindsPolicyAppliesAndTheSchedulerHasNoStackTraceToRepeat() {
        Job job = new Job("slow");
        job.script = payload -> new Gate().pass();
        try (Logs logs = Logs.collect()) {
            runner.withUserConfiguration(Own.class)
                    .withBean(Job.class, () -> job)
                    .withPropertyValues(
                            "bookend.durable.tasks.slow.attempts=1", "bookend.durable.tasks.slow.timeout=20ms")
                    .run(context -> {
                        context.getBean(DurableTasks.class).enqueue(job, "hangs");
                        Wait.untilAsserted(() -> assertThat(
                                        new FailedTasks(context.getBean(TaskTable.class)).latest(1, TaskRow::pickedBy))
                                .containsExactly("timed out"));
                    });
            assertThat(logs.events(event -> ThrowableProxyUtil.asString(event.getThrowableProxy())
                            .contains("Gate.pass")))
                    .hasSize(1);
        }
    }

    @Test
    void aKeysSuccessorWaitsItsTurnAndAKindThatNoBeanHasKeepsItsAttempts() {
        Job job = new Job("plain");
        TaskOptions keyed = TaskOptions.now().withKey("k");
        jdbc.update(
                "insert into scheduled_tasks (task_name, task_instance, task_data, execution_time, picked, version)"
                        + " values ('bookend', ?, ?, now(), false, 1)",
                TaskIds.random("fax"),
                "{\"version\":1,\"task\":\"fax\"}".getBytes(UTF_8));
        runner.withUserConfiguration(Own.class).withBean(Job.class, () -> job).run(context -> {
            Scheduler scheduler = context.getBean(Scheduler.class);
            try (Gate gate = new Gate()) {
                job.script = payload -> gate.pass();
                context.getBean(DurableTasks.class).enqueue(job, "first", keyed);
                gate.awaitArrival();
                context.getBean(DurableTasks.class).enqueue(job, "second", keyed);
                String version = "select version from scheduled_tasks where task_instance = '"
                        + TaskIds.keyed("plain", "k") + "'";
                long stored = jdbc.queryForObject(version, Long.class);
                Wait.until("the successor to be put back", () -> {
                    scheduler.triggerCheckForDueExecutions();
                    return jdbc.queryForObject(version, Long.class) >= stored + 2;
                });
                assertThat(job.started).containsExactly("first");
            }
            Wait.until("the successor to run", () -> {
                scheduler.triggerCheckForDueExecutions();
                return jdbc.queryForList("select 1 from scheduled_tasks").size() == 1;
            });
            assertThat(job.started).containsExactly("first", "second");
            assertThat(jdbc.queryForMap("select task_name, consecutive_failures from scheduled_tasks where version > 2")
                            .values())
                    .containsExactly("bookend", null);
        });
    }

    @Test
    void aConcurrencyOfOneKindNeedsBookendsOwnScheduler() {
        ApplicationContextRunner limited = runner.withUserConfiguration(Own.class)
                .withPropertyValues("bookend.durable.tasks.send-ticket.concurrency=1");
        assertRefused(limited, "set bookend.durable.use-application-scheduler to false");
        limited.withPropertyValues("bookend.durable.use-application-scheduler=false")
                .run(context -> {
                    TicketTask task = context.getBean(TicketTask.class);
                    context.getBean(DurableTasks.class).enqueue(task, new Ticket(1, "a"));
                    Wait.until("the task to run", () -> !task.attempts.isEmpty());
                    assertThat(task.attempts.get(0).thread()).startsWith("bookend-durable-send-ticket-");
                });
    }

    @Test
    void aVersionThatIsTooOldStopsStartUp() {
        assertRefused(
                runner.withUserConfiguration(Own.class)
                        .withClassLoader(new FilteredClassLoader(ExecutionTimeAndId.class)),
                "need db-scheduler 16.5 or later");
    }

    @Test
    void itLeavesTheTasksToATestThatHasTheSchedulerOff() {
        runner.withUserConfiguration(Own.class)
                .withPropertyValues("bookend.durable.auto-startup=false")
                .run(context -> {
                    TicketTask task = context.getBean(TicketTask.class);
                    context.getBean(DurableTasks.class).enqueue(task, new Ticket(1, "a"));
                    context.getBean(Scheduler.class).triggerCheckForDueExecutions();
                    Wait.until(
                            "the row to be put back",
                            () -> !jdbc.queryForList("select 1 from scheduled_tasks where version > 2")
                                    .isEmpty());
                    assertThat(task.attempts).isEmpty();
                    assertThat(WaitingTasks.of(context).runAll()).isOne();
                });
    }

    @Test
    void oneThatDoesNotKnowTheTaskStopsStartUp() {
        assertRefused(with(Scheduler.create(dataSource)), "Pass it every bean of type Task<?>");
        assertThat(jdbc.queryForList("select version from scheduled_tasks")).isEmpty();
    }

    @Test
    void oneOnAnotherTableStopsStartUp() {
        assertRefused(
                with(Scheduler.create(dataSource).tableName("jobs")), "Name its table in db-scheduler.table-name");
    }

    @Test
    void oneThatKeepsTimeDifferentlyStopsStartUp() {
        TimeZone zone = TimeZone.getDefault();
        TimeZone.setDefault(TimeZone.getTimeZone("Asia/Tokyo"));
        DateTimeUtils.resetCalendar();
        try {
            assertRefused(
                    with(Scheduler.create(dataSource).tableName("jobs").alwaysPersistTimestampInUTC())
                            .withPropertyValues("db-scheduler.table-name=jobs"),
                    "Set db-scheduler.always-persist-timestamp-in-utc to true");
        } finally {
            TimeZone.setDefault(zone);
            DateTimeUtils.resetCalendar();
        }
    }

    private ApplicationContextRunner with(SchedulerBuilder scheduler) {
        return runner.withBean(Scheduler.class, scheduler::build);
    }

    static class OwnPool {

        final ThreadPoolExecutor pool = new ThreadPoolExecutor(2, 2, 0, TimeUnit.SECONDS, new LinkedBlockingQueue<>());

        @Bean(initMethod = "start", destroyMethod = "stop")
        Scheduler scheduler(DataSource dataSource, List<Task<?>> tasks) {
            return Scheduler.create(dataSource, tasks)
                    .threads(2)
                    .executorService(pool)
                    .pollingInterval(Duration.ofHours(1))
                    .build();
        }
    }

    static class Own {

        @Bean(initMethod = "start", destroyMethod = "stop")
        Scheduler scheduler(DataSource dataSource, List<Task<?>> tasks) {
            return Scheduler.create(new TransactionAwareDataSourceProxy(dataSource), tasks)
                    .pollingInterval(Duration.ofMinutes(1))
                    .build();
        }
    }
}
