package dev.bookend.durable;

import static org.assertj.core.api.Assertions.assertThat;

import com.github.kagkarlsson.scheduler.Scheduler;
import com.github.kagkarlsson.scheduler.task.Task;
import dev.bookend.afterresponse.AfterResponse;
import dev.bookend.afterresponse.AfterResponseAutoConfiguration;
import dev.bookend.lifecycle.LifecycleAutoConfiguration;
import dev.bookend.support.Wait;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import javax.sql.DataSource;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.boot.test.util.TestPropertyValues;
import org.springframework.context.annotation.AnnotationConfigApplicationContext;

/** Under DevTools, the application's classes have a loader that only the starting thread has as its context loader. */
class ClassLoaderTests {

    private final ClassLoader restart = new ClassLoader(getClass().getClassLoader()) {};

    private final List<ClassLoader> seen = new CopyOnWriteArrayList<>();

    private final ExecutorService foreign = Executors.newSingleThreadExecutor();

    private final ClassLoader base = Thread.currentThread().getContextClassLoader();

    private final Job job = new Job("plain");

    @AfterEach
    void stop() {
        foreign.shutdownNow();
    }

    @ParameterizedTest(name = "on the application''s own threads: {0}")
    @ValueSource(booleans = {false, true})
    void bothKindsOfTaskRunWithTheApplicationsLoader(boolean own) throws Exception {
        assertThat(loaderOfTheForeignThread()).isSameAs(base);
        job.script = payload -> note();
        try (AnnotationConfigApplicationContext context = start(own)) {
            context.getBean(AfterResponse.class).run(this::note);
            context.getBean(DurableTasks.class).enqueue(job, "x");
            Wait.until("both to run", () -> seen.size() == 2);
            assertThat(seen).containsOnly(restart);
            assertThat(loaderOfTheForeignThread()).isSameAs(base);
        }
    }

    private void note() {
        seen.add(Thread.currentThread().getContextClassLoader());
    }

    private ClassLoader loaderOfTheForeignThread() throws Exception {
        return foreign.submit(() -> Thread.currentThread().getContextClassLoader())
                .get();
    }

    /** Like SpringApplication, it gives the context no loader. */
    @SuppressWarnings("unchecked")
    private AnnotationConfigApplicationContext start(boolean own) {
        DataSource dataSource = DurableAutoConfigurationTests.h2();
        Thread.currentThread().setContextClassLoader(restart);
        try {
            AnnotationConfigApplicationContext context = new AnnotationConfigApplicationContext();
            TestPropertyValues.of("bookend.durable.enabled=true").applyTo(context);
            context.registerBean(DataSource.class, () -> dataSource);
            context.registerBean(Job.class, () -> job);
            if (own) {
                ReleasedScripts.run(
                        dataSource, "schema-h2.sql", sql -> sql.replace("bookend_tasks", "scheduled_tasks"));
                context.registerBean(AfterResponse.EXECUTOR_BEAN_NAME, Executor.class, () -> foreign::execute);
                context.registerBean(
                        Scheduler.class,
                        () -> Scheduler.create(dataSource, context.getBean(Task.class))
                                .executorService(foreign)
                                .build(),
                        definition -> {
                            definition.setInitMethodName("start");
                            definition.setDestroyMethodName("stop");
                        });
            }
            context.register(
                    LifecycleAutoConfiguration.class,
                    AfterResponseAutoConfiguration.class,
                    DurableAutoConfiguration.class);
            context.refresh();
            return context;
        } finally {
            Thread.currentThread().setContextClassLoader(base);
        }
    }
}
