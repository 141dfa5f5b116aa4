package dev.bookend.durable;

import com.github.kagkarlsson.scheduler.Scheduler;
import com.github.kagkarlsson.scheduler.jdbc.JdbcCustomization;
import com.github.kagkarlsson.scheduler.logging.LogLevel;
import com.github.kagkarlsson.scheduler.task.Task;
import java.time.Duration;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import javax.sql.DataSource;

/** The scheduler of an application that has none. It is no bean, so that it displaces none that is added later. */
final class OwnScheduler implements TaskScheduling.Running {

    /** Rows of another name are someone else's, and db-scheduler would delete them after two weeks. */
    private static final Duration NEVER = Duration.ofDays(365_000);

    private final AtomicBoolean wanted = new AtomicBoolean();

    private final ThreadPoolExecutor pool;

    private final Scheduler scheduler;

    OwnScheduler(
            DataSource dataSource,
            JdbcCustomization dialect,
            Task<Void> task,
            DurableProperties properties,
            ThreadFactory threads) {
        int size = properties.getConcurrency();
        pool = new ThreadPoolExecutor(size, size, 0, TimeUnit.SECONDS, new LinkedBlockingQueue<>(), threads) {

            @Override
            protected void beforeExecute(Thread thread, Runnable work) {
                lookIfWanted();
            }
        };
        scheduler = Scheduler.create(dataSource, task)
                .tableName(TableSettings.OWN.table())
                .jdbcCustomization(dialect)
                .threads(size)
                .executorService(pool)
                .pollingInterval(properties.getPollInterval())
                .heartbeatInterval(properties.getHeartbeat())
                .shutdownMaxWait(properties.getShutdownTimeout())
                .deleteUnresolvedAfter(NEVER)
                // Retries logs each failure, with the request id.
                .failureLogging(LogLevel.OFF, false)
                .build();
    }

    OwnScheduler start() {
        scheduler.start();
        return this;
    }

    @Override
    public void stop() {
        scheduler.stop();
    }

    /** Looks for due tasks as soon as those that were fetched before have started. */
    @Override
    public void wake() {
        wanted.set(true);
        lookIfWanted();
    }

    // Each look queues a whole batch, so a look for each commit would fill the heap while the tasks are slow.
    private void lookIfWanted() {
        if (pool.getQueue().isEmpty() && wanted.getAndSet(false)) {
            scheduler.triggerCheckForDueExecutions();
        }
    }
}
