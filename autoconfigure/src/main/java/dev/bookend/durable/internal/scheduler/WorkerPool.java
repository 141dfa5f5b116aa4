package dev.bookend.durable.internal.scheduler;

import com.github.kagkarlsson.scheduler.Scheduler;
import com.github.kagkarlsson.scheduler.event.SchedulerListener;
import com.github.kagkarlsson.scheduler.jdbc.AutodetectJdbcCustomization;
import com.github.kagkarlsson.scheduler.jdbc.JdbcTaskRepositoryContext;
import com.github.kagkarlsson.scheduler.task.Execution;
import com.github.kagkarlsson.scheduler.task.Task;
import com.github.kagkarlsson.scheduler.task.TaskInstance;
import com.github.kagkarlsson.scheduler.task.helper.Tasks;
import dev.bookend.durable.DurableProperties;
import dev.bookend.durable.internal.run.TaskRunner;
import dev.bookend.durable.internal.scheduler.ClaimedTasks.Leftovers;
import dev.bookend.durable.internal.store.TableSettings;
import dev.bookend.durable.internal.store.TaskClaims;
import dev.bookend.durable.internal.store.TaskClaims.Batch;
import dev.bookend.durable.internal.store.TaskIds;
import dev.bookend.durable.internal.store.TaskRow;
import dev.bookend.durable.internal.store.TaskTable;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.dao.DataAccessException;
import org.springframework.transaction.TransactionException;

/**
 * A db-scheduler with its own threads, for some kinds of task. The library polls, sends heartbeats, finds the rows of
 * dead nodes and shuts down. {@link TaskClaims} claims the rows, and {@link ClaimedTasks} says how many.
 */
final class WorkerPool {

    /** Rows of another name are someone else's, and db-scheduler would delete them after two weeks. */
    private static final Duration NEVER = Duration.ofDays(365_000);

    /** The length of the column {@code picked_by}. */
    private static final int NODE_LENGTH = 50;

    private static final Logger logger = LoggerFactory.getLogger(WorkerPool.class);

    private final TaskTable table;

    private final TaskRunner runner;

    private final String kinds;

    private final ClaimedTasks claimed;

    private final Scheduler scheduler;

    /**
     * Creates a pool that has not started.
     *
     * @param kinds what to add to the WHERE clause of the query for due rows
     * @param dead what to do about rows whose heartbeats have stopped
     */
    WorkerPool(
            TaskTable table,
            TaskRunner runner,
            String kinds,
            int size,
            DurableProperties properties,
            ThreadFactory threads,
            Consumer<Execution> dead) {
        this.table = table;
        this.runner = runner;
        this.kinds = kinds;
        this.claimed = new ClaimedTasks(size);
        Task<TaskRow> task = Tasks.custom(TaskTable.PENDING, TaskRow.class)
                .onDeadExecution((completed, operations) -> dead.accept(completed.getExecution()))
                .execute((instance, context) -> {
                    run(instance.getData());
                    return (completed, operations) -> {};
                });
        scheduler = Scheduler.create(table.database().dataSource(), task)
                .tableName(TableSettings.OWN.table())
                .jdbcCustomization(new Claiming())
                .threads(size)
                .executorService(new Workers(size, threads))
                // Without an upper limit of its own, the library passes every poll and wake on to the claim.
                .pollUsingLockAndFetch(0, Integer.MAX_VALUE)
                .pollingInterval(properties.pollInterval())
                .heartbeatInterval(properties.heartbeat())
                .shutdownMaxWait(properties.shutdownTimeout())
                .deleteUnresolvedAfter(NEVER)
                .addSchedulerListener(new HeartbeatListener(runner))
                .build();
    }

    void addListener(SchedulerListener listener) {
        scheduler.registerSchedulerListener(listener);
    }

    void start() {
        scheduler.start();
    }

    void stop() {
        scheduler.stop();
    }

    void wake() {
        scheduler.triggerCheckForDueExecutions();
    }

    private List<TaskRow> claim(String node) {
        endBatch(ClaimedTasks.LONGEST_WAIT);
        int room = claimed.room();
        if (room == 0) {
            return List.of();
        }
        Batch batch = new TaskClaims(table).claimDue(kinds, room, node);
        if (claimed.add(batch)) {
            wake();
        }
        return batch.rows();
    }

    private void run(TaskRow row) {
        if (!claimed.start(row)) {
            return;
        }
        boolean keyed = TaskIds.isKeyed(row.id());
        long start = System.nanoTime();
        try {
            // The row of a key is deleted at once, since the key's next task may be waiting for that.
            runner.run(row, succeeded -> {
                if (keyed || !claimed.deleteLater(succeeded)) {
                    table.remove(succeeded);
                }
            });
        } finally {
            claimed.end(Duration.ofNanos(System.nanoTime() - start));
            if (keyed || claimed.hasBacklog()) {
                wake();
            }
        }
    }

    private void endBatch(Duration patience) {
        Leftovers leftovers = claimed.endBatch(patience);
        try {
            table.removeAll(leftovers.succeeded());
            leftovers.unstarted().forEach(row -> table.release(row, row.due()));
        } catch (DataAccessException | TransactionException ex) {
            logger.error("A batch of durable tasks could not be recorded, so its tasks will be taken up again", ex);
        }
    }

    /** The pool's threads. The library shuts them down after its last claim, and then waits for the running tasks. */
    private final class Workers extends ThreadPoolExecutor {

        Workers(int size, ThreadFactory threads) {
            super(size, size, 0, TimeUnit.SECONDS, new LinkedBlockingQueue<>(), threads);
        }

        @Override
        public void shutdown() {
            endBatch(Duration.ZERO);
            super.shutdown();
        }
    }

    /** Puts Bookend's claim in the place of the library's, which knows neither kinds nor keys. */
    private final class Claiming extends AutodetectJdbcCustomization {

        Claiming() {
            super(table.database().dataSource(), TableSettings.OWN.utc());
        }

        @Override
        public boolean supportsSingleStatementLockAndFetch() {
            return true;
        }

        @Override
        public List<Execution> lockAndFetchSingleStatement(
                JdbcTaskRepositoryContext context, Instant now, int limit, boolean byPriority) {
            String node = context.schedulerName.getName();
            return claim(node.substring(0, Math.min(node.length(), NODE_LENGTH))).stream()
                    .map(row -> new Execution(
                            row.due(),
                            new TaskInstance<>(TaskTable.PENDING, row.id(), row),
                            true,
                            row.pickedBy(),
                            null,
                            row.failedAt(),
                            row.failures(),
                            now,
                            row.version()))
                    .toList();
        }
    }
}
