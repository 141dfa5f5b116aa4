package dev.bookend.afterresponse;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.afterresponse.internal.TaskBacklog;
import dev.bookend.lifecycle.LifecycleAutoConfiguration;
import dev.bookend.support.Extra;
import dev.bookend.support.TestApp;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledForJreRange;
import org.junit.jupiter.api.condition.JRE;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.beans.BeanUtils;
import org.springframework.boot.autoconfigure.AutoConfigurations;
import org.springframework.boot.test.context.FilteredClassLoader;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.scheduling.concurrent.ThreadPoolTaskExecutor;
import org.springframework.transaction.support.TransactionTemplate;

class AfterResponseAutoConfigurationTests {

    private final ApplicationContextRunner runner = new ApplicationContextRunner()
            .withConfiguration(
                    AutoConfigurations.of(LifecycleAutoConfiguration.class, AfterResponseAutoConfiguration.class));

    @Test
    void switchedOffTheSameRulesHoldOnTheCallersThread() {
        try (TestApp app = TestApp.of(ScriptedController.class)
                .with(Extra.JDBC)
                .property("bookend.after-response.enabled", false)
                .start()) {
            ScriptedController controller = app.bean(ScriptedController.class);
            AfterResponse after = app.bean(AfterResponse.class);
            controller.fail(() -> after.run(controller.noting("failed")));
            controller.succeed(() -> {
                Thread handler = Thread.currentThread();
                after.run(() -> controller.note("same thread: " + (Thread.currentThread() == handler)));
                controller.note("handler");
            });
            assertThat(controller.ran()).containsExactly("handler", "same thread: true");

            // On the committing thread, a task's transaction must be a new one for its rollback to mean anything.
            JdbcTemplate jdbc = app.bean(JdbcTemplate.class);
            TransactionTemplate transaction = app.bean(TransactionTemplate.class);
            jdbc.execute("create table notes (text varchar)");
            transaction.executeWithoutResult(outer -> after.run(() -> {
                transaction.executeWithoutResult(inner -> jdbc.update("insert into notes values ('kept')"));
                transaction.executeWithoutResult(inner -> {
                    jdbc.update("insert into notes values ('rolled back')");
                    inner.setRollbackOnly();
                });
            }));
            assertThat(jdbc.queryForList("select text from notes", String.class))
                    .containsExactly("kept");
        }
    }

    @Test
    void theMainSwitchTakesTheThreadsAwayToo() {
        runner.withPropertyValues("bookend.enabled=false")
                .run(context -> assertThat(threadOfATask(context)).isSameAs(Thread.currentThread()));
    }

    @Test
    void anApplicationCanSupplyTheExecutorWithoutLosingBoots() throws Exception {
        try (TestApp app = TestApp.of(OwnExecutor.class).start()) {
            assertThat(threadOfATask(app.context()).getName()).startsWith("mail-");
            assertThat(app.context().containsBean("applicationTaskExecutor")).isTrue();
        }
    }

    @ParameterizedTest
    @ValueSource(classes = {RejectedExecutionException.class, IllegalStateException.class})
    void workThatTheApplicationsExecutorDoesNotTakeRunsOnTheCallersThread(Class<? extends RuntimeException> refusal) {
        Executor full = work -> {
            throw BeanUtils.instantiateClass(refusal);
        };
        runner.withBean(AfterResponse.EXECUTOR_BEAN_NAME, Executor.class, () -> full)
                .run(context -> {
                    assertThat(threadOfATask(context)).isSameAs(Thread.currentThread());
                    assertThat(context.getBean(TaskBacklog.class).pending()).isZero();
                });
    }

    @Test
    @EnabledForJreRange(min = JRE.JAVA_21)
    void threadsAreVirtualWhereTheApplicationHasThemOn() {
        runner.withPropertyValues("spring.threads.virtual.enabled=true")
                .run(context -> assertThat(threadOfATask(context).toString()).startsWith("VirtualThread"));
        runner.withPropertyValues("spring.threads.virtual.enabled=false")
                .run(context -> assertThat(threadOfATask(context).toString()).startsWith("Thread"));
    }

    /** Before Java 21 both cases run on platform threads. */
    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aWorkerInheritsNothingFromTheThreadThatStartsIt(boolean virtual) {
        InheritableThreadLocal<String> user = new InheritableThreadLocal<>();
        runner.withPropertyValues("spring.threads.virtual.enabled=" + virtual, "bookend.after-response.concurrency=1")
                .run(context -> {
                    user.set("Alice");
                    threadOfATask(context);
                    user.remove();

                    assertThat(seenByATask(context, user::get)).isNull();
                });
    }

    @Test
    void itNeedsNoWebApplicationAndNoOptionalLibrary() {
        runner.withClassLoader(new FilteredClassLoader(
                        "org.springframework.transaction", "org.springframework.security", "io.micrometer"))
                .run(context -> {
                    assertThat(context.getBean(Transactions.class)).isSameAs(Transactions.NONE);
                    assertThat(threadOfATask(context).getName()).startsWith("bookend-after-response-");
                });
    }

    @ParameterizedTest
    @CsvSource({"concurrency,0,Use 1 or more", "queue-capacity,-1,Use 1 or more", "shutdown-timeout,-1s,zero or more"})
    void aBadValueStopsStartUpWithThePropertyAndTheRemedy(String name, String value, String remedy) {
        runner.withPropertyValues("bookend.after-response." + name + "=" + value)
                .run(context -> assertThat(context.getStartupFailure())
                        .hasStackTraceContaining("bookend.after-response")
                        .rootCause()
                        .hasMessageContaining(remedy));
    }

    private static Thread threadOfATask(ApplicationContext context) throws Exception {
        return seenByATask(context, Thread::currentThread);
    }

    private static <T> T seenByATask(ApplicationContext context, Supplier<T> look) throws Exception {
        CompletableFuture<T> seen = new CompletableFuture<>();
        context.getBean(AfterResponse.class).run(() -> seen.complete(look.get()));
        return seen.get(30, TimeUnit.SECONDS);
    }

    static class OwnExecutor {

        @Bean(name = AfterResponse.EXECUTOR_BEAN_NAME, defaultCandidate = false)
        ThreadPoolTaskExecutor afterResponseExecutor() {
            ThreadPoolTaskExecutor executor = new ThreadPoolTaskExecutor();
            executor.setCorePoolSize(4);
            executor.setThreadNamePrefix("mail-");
            return executor;
        }
    }
}
