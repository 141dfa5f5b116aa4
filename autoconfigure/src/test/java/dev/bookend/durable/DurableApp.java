package dev.bookend.durable;

import static java.nio.charset.StandardCharsets.UTF_8;

import brave.handler.MutableSpan;
import brave.handler.SpanHandler;
import brave.propagation.TraceContext;
import dev.bookend.afterresponse.ScriptedController;
import dev.bookend.durable.internal.monitor.TaskCounter;
import dev.bookend.durable.internal.monitor.TaskCounter.Census;
import dev.bookend.durable.internal.monitor.TaskCounter.Counts;
import dev.bookend.durable.internal.run.TaskCatalog;
import dev.bookend.durable.internal.scheduler.TaskScheduling;
import dev.bookend.durable.internal.store.FailedTasks;
import dev.bookend.durable.internal.store.TableSetup;
import dev.bookend.durable.internal.store.TaskRow;
import dev.bookend.durable.internal.store.TaskTable;
import dev.bookend.internal.jdbc.InitializeSchema;
import dev.bookend.support.Extra;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import java.time.Instant;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.UnaryOperator;
import javax.sql.DataSource;
import org.awaitility.core.ThrowingRunnable;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.context.annotation.Bean;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.jdbc.datasource.DelegatingDataSource;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.support.TransactionTemplate;

/** The application that the contracts of one database share. It never polls, so whatever runs has been woken. */
final class DurableApp {

    final TestApp app;

    final DurableTasks durable;

    final TransactionTemplate transaction;

    final JdbcTemplate jdbc;

    /** It has no policy of its own. */
    final Job plain;

    /** As many at once as all other kinds together. */
    final Job mail;

    /** It has a time-out, two attempts and a back-off of its own. */
    final Job slow;

    DurableApp(UnaryOperator<TestApp.Builder> configure) {
        app = configure
                .apply(TestApp.of(ScriptedController.class, TicketTask.class, Beans.class)
                        .with(Extra.JDBC, Extra.ACTUATOR, Extra.TRACING)
                        .property("bookend.sql.enabled", true)
                        .property("bookend.durable.enabled", true)
                        .property("bookend.durable.poll-interval", "1h")
                        .property("bookend.durable.heartbeat", "1h")
                        .property("bookend.durable.attempts", 3)
                        .property("bookend.durable.backoff", "40ms")
                        .property("bookend.durable.tasks.mail.concurrency", 4)
                        .property("bookend.durable.tasks.slow.timeout", "100ms")
                        .property("bookend.durable.tasks.slow.attempts", 2)
                        .property("bookend.durable.tasks.slow.backoff", "7ms")
                        .property("management.tracing.sampling.probability", 1)
                        .property("management.endpoints.web.exposure.include", "bookendtasks,prometheus")
                        .property("management.endpoint.bookendtasks.access", "unrestricted"))
                .start();
        durable = app.bean(DurableTasks.class);
        transaction = app.bean(TransactionTemplate.class);
        jdbc = app.bean(JdbcTemplate.class);
        plain = app.context().getBean("plain", Job.class);
        mail = app.context().getBean("mail", Job.class);
        slow = app.context().getBean("slow", Job.class);
    }

    void reset() {
        update("delete from bookend_tasks");
        List.of(plain, mail, slow).forEach(Job::reset);
        app.bean(TicketTask.class).reset();
        app.bean(Spans.class).finished.clear();
        app.logs().clear();
    }

    /** Another node on the same database, with no web server. */
    ApplicationContextRunner otherNode() {
        DataSource shared = new DelegatingDataSource(app.bean(DataSource.class));
        return DurableAutoConfigurationTests.ON
                .withBean(DataSource.class, () -> shared)
                .withBean(PlatformTransactionManager.class, () -> new DataSourceTransactionManager(shared))
                .withUserConfiguration(Beans.class);
    }

    /** Runs the step while this node's scheduler is stopped. */
    void stopped(ThrowingRunnable step) throws Throwable {
        app.bean(TaskScheduling.class).stop();
        try {
            step.run();
        } finally {
            app.bean(TaskScheduling.class).start();
        }
    }

    void update(String sql, Object... arguments) {
        app.bean(TaskTable.class).database().separately(own -> own.update(sql, arguments));
    }

    /** Writes a row as the first release does: the id does not tell the kind. */
    void storeBare(String kind, String payload) {
        String document = "{\"version\":1,\"task\":\"%s\",\"payload\":\"%s\"}".formatted(kind, payload);
        store(UUID.randomUUID().toString(), document.getBytes(UTF_8), TaskTable.now());
    }

    void store(String id, byte[] document, Instant due) {
        app.bean(TaskTable.class)
                .database()
                .separately(own -> app.bean(TaskTable.class).insert(own, id, document, due));
    }

    void wake() {
        app.bean(TaskScheduling.class).wake(null);
    }

    /** Of the committed rows. */
    Counts counts() {
        return census(app).total();
    }

    static Census census(TestApp app) {
        return new TaskCounter(app.bean(TaskTable.class), app.bean(TaskCatalog.class)).count();
    }

    /** Does what each start does to the rows of the first release. */
    void migrate() {
        new TableSetup(app.bean(TaskTable.class), InitializeSchema.NEVER).prepare();
    }

    void awaitPending(int count) {
        Wait.until(count + " pending tasks", () -> counts().pending() == count);
    }

    void pollUntilFailed(int count) {
        Wait.until(count + " failed tasks and no other", () -> {
            wake();
            Counts counts = counts();
            return counts.failed() == count && counts.pending() == 0;
        });
    }

    List<TaskRow> failed() {
        return new FailedTasks(app.bean(TaskTable.class)).latest(100, row -> row);
    }

    static class Spans extends SpanHandler {

        final List<MutableSpan> finished = new CopyOnWriteArrayList<>();

        @Override
        public boolean end(TraceContext context, MutableSpan span, Cause cause) {
            return finished.add(span);
        }
    }

    static class Beans {

        @Bean
        Job plain() {
            return new Job("plain");
        }

        @Bean
        Job mail() {
            return new Job("mail");
        }

        @Bean
        Job slow() {
            return new Job("slow");
        }

        @Bean
        Tenants tenants() {
            return new Tenants();
        }

        @Bean
        Spans spans() {
            return new Spans();
        }
    }
}
