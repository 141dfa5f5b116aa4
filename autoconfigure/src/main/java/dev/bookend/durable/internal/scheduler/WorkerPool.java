package dev.bookend.durable.internal.scheduler;

import com.github.kagkarlsson.scheduler.Scheduler;
import com.github.kagkarlsson.scheduler.jdbc.AutodetectJdbcCustomization;
import com.github.kagkarlsson.scheduler.jdbc.JdbcCustomization;
import com.github.kagkarlsson.scheduler.serializer.Serializer;
import com.github.kagkarlsson.scheduler.task.Execution;
import com.github.kagkarlsson.scheduler.task.Task;
import com.github.kagkarlsson.scheduler.task.helper.Tasks;
import dev.bookend.durable.DurableProperties;
import dev.bookend.durable.internal.run.TaskRunner;
import dev.bookend.durable.internal.store.TableSettings;
import dev.bookend.durable.internal.store.TaskRow;
import dev.bookend.durable.internal.store.TaskTable;
import java.time.Duration;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import javax.sql.DataSource;

/** A db-scheduler with its own threads, which fetches only the rows that meet a condition. */
final class WorkerPool {

    /** Rows of another name are someone else's, and db-scheduler would delete them after two weeks. */
    private static final Duration NEVER = Duration.ofDays(365_000);

    private final AtomicBoolean wanted = new AtomicBoolean();

    private final ThreadPoolExecutor pool;

    private final Scheduler scheduler;

    /** The condition is added to the WHERE clause of the query for due rows. */
    WorkerPool(
            TaskTable table,
            TaskRunner runner,
            Consumer<TaskRow> onNodeLost,
            String condition,
            int size,
            DurableProperties properties,
            ThreadFactory threads) {
        DataSource dataSource = table.database().dataSource();
        Task<byte[]> task = Tasks.custom(TaskTable.PENDING, byte[].class)
                .onDeadExecution((completed, operations) -> onNodeLost.accept(rowOf(table, completed.getExecution())))
                .execute((instance, context) -> {
                    runner.run(rowOf(table, context.getExecution()));
                    return (completed, operations) -> {};
                });
        pool = new ThreadPoolExecutor(size, size, 0, TimeUnit.SECONDS, new LinkedBlockingQueue<>(), threads) {

            @Override
            protected void beforeExecute(Thread thread, Runnable work) {
                lookIfWanted();
            }
        };
        JdbcCustomization dialect = new AutodetectJdbcCustomization(dataSource, TableSettings.OWN.utc()) {

            @Override
            public String createSelectDueQuery(String table, int limit, String andCondition, boolean byPriority) {
                return super.createSelectDueQuery(
                        table, limit, andCondition + (hasRoom(limit) ? condition : " and 1 = 0 "), byPriority);
            }
        };
        scheduler = Scheduler.create(dataSource, task)
                .tableName(TableSettings.OWN.table())
                .jdbcCustomization(dialect)
                .serializer(new Unchanged())
                .threads(size)
                .executorService(pool)
                .pollingInterval(properties.getPollInterval())
                .heartbeatInterval(properties.getHeartbeat())
                .shutdownMaxWait(properties.getShutdownTimeout())
                .deleteUnresolvedAfter(NEVER)
                .build();
    }

    private static TaskRow rowOf(TaskTable table, Execution execution) {
        return table.rowOf(execution, (byte[]) execution.taskInstance.getData());
    }

    void start() {
        scheduler.start();
    }

    void stop() {
        scheduler.stop();
    }

    /** Looks for due tasks as soon as those that were fetched before have started. */
    void wake() {
        wanted.set(true);
        lookIfWanted();
    }

    // Each look queues a whole batch, so a look for each commit would fill the heap while the tasks are slow.
    private void lookIfWanted() {
        if (pool.getQueue().isEmpty() && wanted.getAndSet(false)) {
            scheduler.triggerCheckForDueExecutions();
        }
    }

    // Skips a poll while the queue is full, or hung tasks would let batches pile up in the heap. It is made up for
    // later.
    private boolean hasRoom(int batch) {
        if (pool.getQueue().size() <= batch) {
            return true;
        }
        wake();
        return false;
    }

    /** Hands a task the document that the scheduler has read with its row, which spares reading it again. */
    private static final class Unchanged implements Serializer {

        @Override
        public byte[] serialize(Object data) {
            return (byte[]) data;
        }

        @Override
        public <T> T deserialize(Class<T> type, byte[] document) {
            return type.cast(document);
        }
    }
}
