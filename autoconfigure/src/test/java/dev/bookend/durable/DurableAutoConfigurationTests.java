package dev.bookend.durable;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import com.github.kagkarlsson.scheduler.Scheduler;
import dev.bookend.afterresponse.AfterResponseAutoConfiguration;
import dev.bookend.afterresponse.Gate;
import dev.bookend.durable.internal.run.TaskCatalog;
import dev.bookend.durable.internal.store.TaskTable;
import dev.bookend.lifecycle.LifecycleAutoConfiguration;
import dev.bookend.support.Wait;
import dev.bookend.test.RecordingDurableTasks;
import dev.bookend.test.WaitingTasks;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Executor;
import javax.sql.DataSource;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.aop.framework.ProxyFactory;
import org.springframework.beans.factory.InitializingBean;
import org.springframework.beans.factory.annotation.Qualifier;
import org.springframework.boot.autoconfigure.AutoConfigurations;
import org.springframework.boot.test.context.FilteredClassLoader;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.context.annotation.Bean;
import org.springframework.core.annotation.Order;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.transaction.support.TransactionTemplate;

class DurableAutoConfigurationTests {

    static final ApplicationContextRunner OFF = new ApplicationContextRunner()
            .withConfiguration(AutoConfigurations.of(
                    LifecycleAutoConfiguration.class,
                    AfterResponseAutoConfiguration.class,
                    DurableAutoConfiguration.class));

    static final ApplicationContextRunner ON = OFF.withPropertyValues("bookend.durable.enabled=true");

    private final ApplicationContextRunner withDatabase = ON.withBean(DataSource.class, () -> h2());

    static DataSource h2() {
        return new DriverManagerDataSource("jdbc:h2:mem:" + UUID.randomUUID() + ";DB_CLOSE_DELAY=-1");
    }

    @Test
    void whenItIsOffEnqueueNamesTheProperty() {
        OFF.withClassLoader(new FilteredClassLoader("com.github.kagkarlsson", "org.springframework.jdbc"))
                .run(context -> assertThatIllegalStateException()
                        .isThrownBy(() -> context.getBean(DurableTasks.class).enqueue(new TicketTask(), null))
                        .withMessageContaining("bookend.durable.enabled is not set"));
        ON.withPropertyValues("bookend.enabled=false")
                .run(context -> assertThatIllegalStateException()
                        .isThrownBy(() -> context.getBean(DurableTasks.class).enqueue(new TicketTask(), null))
                        .withMessageContaining("bookend.enabled is false"));
    }

    @Test
    void whatIsMissingStopsStartUpWithTheRemedy() {
        assertRefused(ON, "need one DataSource");
        assertRefused(
                withDatabase.withClassLoader(new FilteredClassLoader(Scheduler.class)),
                "Add com.github.kagkarlsson:db-scheduler");
        assertRefused(
                withDatabase.withClassLoader(new FilteredClassLoader("tools.jackson", "com.fasterxml.jackson")),
                "need Jackson");
    }

    @Test
    void theTableIsCreatedOnlyWhereThatIsAllowed(@TempDir Path directory) {
        ApplicationContextRunner onDisk =
                ON.withBean(DataSource.class, () -> new DriverManagerDataSource("jdbc:h2:" + directory.resolve("db")));
        assertRefused(onDisk, "Add dev/bookend/durable/schema-h2.sql");
        assertRefused(withDatabase.withPropertyValues("bookend.durable.initialize-schema=never"), "bookend_tasks");
        onDisk.withPropertyValues("bookend.durable.initialize-schema=always")
                .run(context -> assertThat(context).hasNotFailed());
        onDisk.withPropertyValues("bookend.durable.initialize-schema=never")
                .run(context -> assertThat(context).hasNotFailed());
    }

    @Test
    void anotherDurableTasksBeanNeedsNoDatabase() {
        DurableTasks own = new RecordingDurableTasks();
        ON.withBean(DurableTasks.class, () -> own).run(context -> {
            assertThat(context).getBean(DurableTasks.class).isSameAs(own);
            assertThat(context).doesNotHaveBean(TaskTable.class);
        });
    }

    @Test
    void itDeclaresNoSchedulerOrExecutorThatWouldDisplaceTheApplications() {
        withDatabase.run(
                context -> assertThat(context).doesNotHaveBean(Scheduler.class).doesNotHaveBean(Executor.class));
    }

    @Test
    void badTaskBeansStopStartUp() {
        assertRefused(
                withDatabase.withBean("one", TicketTask.class).withBean("two", TicketTask.class),
                "'one' and 'two' both have the name 'send-ticket'");
        assertRefused(withDatabase.withBean(Inbox.class, () -> new Inbox<>("two words")), "Use 1 to 100 letters");
        assertRefused(withDatabase.withBean(Inbox.class, () -> new Inbox<>("raw")), "payload type");
    }

    @Test
    void aTaskThatIsNoBeanIsRefused() {
        withDatabase.run(context -> assertThatIllegalArgumentException()
                .isThrownBy(() -> context.getBean(DurableTasks.class).enqueue(new TicketTask(), new Ticket(1, "a")))
                .withMessageContaining("Declare dev.bookend.durable.TicketTask as a bean"));
    }

    @Test
    void aTaskIsFoundByItsClassUnlessNoBeanOrSeveralHaveIt() {
        withDatabase.run(context -> assertThatIllegalArgumentException()
                .isThrownBy(() -> context.getBean(DurableTasks.class).enqueue(Job.class, "x"))
                .withMessageContaining("No DurableTask bean is a dev.bookend.durable.Job"));
        withDatabase
                .withBean("one", Job.class, () -> new Job("one"))
                .withBean("two", Job.class, () -> new Job("two"))
                .run(context -> assertThatIllegalArgumentException()
                        .isThrownBy(() -> context.getBean(DurableTasks.class).cancel(Job.class, "k"))
                        .withMessageContainingAll("[one, two]", "Pass the bean itself"));
        Job job = new Job("proxied");
        withDatabase
                .withBean(DurableTask.class, () -> (DurableTask<?>) new ProxyFactory(job).getProxy())
                .run(context -> {
                    context.getBean(DurableTasks.class).enqueue(Job.class, "x");
                    Wait.untilAsserted(() -> assertThat(job.started).containsExactly("x"));
                });
    }

    @Test
    void genericPayloadsArriveTypedEvenIfEnqueuedDuringStartUp() {
        withDatabase.withUserConfiguration(Generic.class).run(context -> {
            Inbox<?> declared = context.getBean("declared", Inbox.class);
            Inbox<?> inherited = context.getBean("inherited", Inbox.class);
            Wait.until("both tasks", () -> !declared.received.isEmpty() && !inherited.received.isEmpty());
            assertThat(declared.received).isEqualTo(List.of(new Ticket(1, "a")));
            assertThat(inherited.received).isEqualTo(List.of(List.of(new Ticket(2, "b"))));
        });
    }

    @Test
    void aTaskThatDependsOnABeanWhichEnqueuesDuringStartUpIsStillFound() {
        withDatabase
                .withAllowCircularReferences(false)
                .withUserConfiguration(Generic.class)
                .run(context -> assertThat(context.getBean(TaskCatalog.class).find("late"))
                        .isNotNull());
    }

    @Test
    void atShutdownARunningTaskFinishesAndTheOthersStayInTheTable() {
        DataSource dataSource = h2();
        List<Long> finished = new CopyOnWriteArrayList<>();
        Gate gate = new Gate();
        TicketTask slow = new TicketTask() {
            @Override
            public void run(Ticket ticket) throws IOException {
                super.run(ticket);
                gate.passUninterruptibly();
                finished.add(ticket.bookingId());
            }
        };
        ON.withBean(DataSource.class, () -> dataSource)
                .withBean(TicketTask.class, () -> slow)
                .withPropertyValues("bookend.durable.concurrency=1")
                .run(context -> {
                    context.getBean(DurableTasks.class).enqueue(slow, new Ticket(1, "running"));
                    Wait.until("the task to start", () -> !slow.attempts.isEmpty());
                    context.getBean(DurableTasks.class).enqueue(slow, new Ticket(2, "waiting"));
                    Thread closing = new Thread(context::close);
                    closing.start();
                    Wait.until("shutdown to wait", () -> closing.getState() == Thread.State.TIMED_WAITING);
                    gate.open();
                    closing.join();
                });
        assertThat(finished).containsExactly(1L);
        assertThat(new JdbcTemplate(dataSource).queryForList("select picked from bookend_tasks", Boolean.class))
                .containsExactly(false);
    }

    @Test
    void contextsAreRestoredInOrderAndOneThatFailsToCloseRepeatsNoTask() {
        withDatabase
                .withUserConfiguration(Contexts.class)
                .withPropertyValues("bookend.durable.auto-startup=false")
                .run(context -> {
                    Job job = context.getBean(Job.class);
                    context.getBean(DurableTasks.class).enqueue(job, "task");
                    assertThat(WaitingTasks.of(context).runAll()).isOne();
                    assertThat(job.started)
                            .containsExactly("{key=first}", "{key=second}", "task", "second closed", "first closed");
                    assertThat(WaitingTasks.of(context).list()).isEmpty();
                });
    }

    @Test
    void aTransactionOfAnotherDatabaseIsRefused() {
        TransactionTemplate other = new TransactionTemplate(new DataSourceTransactionManager(h2()));
        withDatabase
                .withBean(TicketTask.class)
                .run(context -> assertThatIllegalStateException()
                        .isThrownBy(() -> other.executeWithoutResult(status -> context.getBean(DurableTasks.class)
                                .enqueue(context.getBean(TicketTask.class), new Ticket(1, "a"))))
                        .withMessageContaining("not one of the primary DataSource"));
    }

    @ParameterizedTest
    @CsvSource({"attempts,0,Use 1 or more", "heartbeat,0s,such as 10s", "backoff,2d,from 1ms to 1d"})
    void aBadValueStopsStartUpWithTheRemedy(String name, String value, String remedy) {
        assertRefused(withDatabase.withPropertyValues("bookend.durable." + name + "=" + value), remedy);
    }

    static void assertRefused(ApplicationContextRunner runner, String message) {
        runner.run(context -> assertThat(context).getFailure().hasStackTraceContaining(message));
    }

    static class Inbox<P> implements DurableTask<P> {

        final List<P> received = new CopyOnWriteArrayList<>();

        private final String name;

        Inbox(String name) {
            this.name = name;
        }

        @Override
        public String name() {
            return name;
        }

        @Override
        public void run(P payload) {
            received.add(payload);
        }
    }

    abstract static class Batches<T> extends Inbox<List<T>> {

        Batches() {
            super("inherited");
        }
    }

    record Noting(String value, List<String> notes) implements DurableContext {

        @Override
        public Map<String, String> capture() {
            return Map.of("key", value);
        }

        @Override
        public AutoCloseable restore(Map<String, String> captured) {
            notes.add(captured.toString());
            return () -> {
                notes.add(value + " closed");
                throw new IOException("stuck");
            };
        }
    }

    static class Contexts {

        @Bean
        Job job() {
            return new Job("plain");
        }

        @Bean
        @Order(2)
        DurableContext second(Job job) {
            return new Noting("second", job.started);
        }

        @Bean
        @Order(1)
        DurableContext first(Job job) {
            return new Noting("first", job.started);
        }
    }

    static class Generic {

        @Bean
        Inbox<Ticket> declared() {
            return new Inbox<>("declared");
        }

        @Bean
        Batches<Ticket> inherited() {
            return new Batches<Ticket>() {};
        }

        @Bean
        InitializingBean early(DurableTasks durable, Inbox<Ticket> declared, Batches<Ticket> inherited) {
            return () -> {
                durable.enqueue(declared, new Ticket(1, "a"));
                durable.enqueue(inherited, List.of(new Ticket(2, "b")));
            };
        }

        @Bean
        Inbox<String> late(@Qualifier("early") InitializingBean early) {
            return new Inbox<>("late");
        }
    }
}
