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
import dev.bookend.durable.internal.store.TableSettings;
import dev.bookend.durable.internal.store.TaskClaims;
import dev.bookend.durable.internal.store.TaskClaims.Batch;
import dev.bookend.durable.internal.store.TaskIds;
import dev.bookend.durable.internal.store.TaskRow;
import dev.bookend.durable.internal.store.TaskTable;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.Executors;
import java.util.concurrent.ThreadFactory;
import java.util.function.Consumer;

/**
 * A db-scheduler with its own threads, for some kinds of task. The library polls, sends heartbeats, finds the rows of
 * dead nodes and shuts down. {@link TaskClaims} claims the rows, and only as many as there are idle threads, so that
 * the others stay free for other nodes.
 */
final class WorkerPool {

    /** Rows of another name are someone else's, and db-scheduler would delete them after two weeks. */
    private static final Duration NEVER = Duration.ofDays(365_000);

    /** The length of the column {@code picked_by}. */
    private static final int NODE_LENGTH = 50;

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
        Task<TaskRow> task = Tasks.custom(TaskTable.PENDING, TaskRow.class)
                .onDeadExecution((completed, operations) -> dead.accept(completed.getExecution()))
                .execute((instance, context) -> {
                    runner.run(instance.getData());
                    if (TaskIds.isKeyed(instance.getId())) {
                        // The key's next task may have been waiting for this one.
                        wake();
                    }
                    return (completed, operations) -> {};
                });
        scheduler = Scheduler.create(table.database().dataSource(), task)
                .tableName(TableSettings.OWN.table())
                .jdbcCustomization(new Claiming(table, kinds))
                .threads(size)
                .executorService(Executors.newFixedThreadPool(size, threads))
                // The lower limit rounds down to one less than the threads, so any that falls idle looks for more.
                .pollUsingLockAndFetch((size - 0.5) / size, 1)
                .pollingInterval(properties.getPollInterval())
                .heartbeatInterval(properties.getHeartbeat())
                .shutdownMaxWait(properties.getShutdownTimeout())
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

    /** Puts Bookend's claim in the place of the library's, which knows neither kinds nor keys. */
    private final class Claiming extends AutodetectJdbcCustomization {

        private final TaskClaims claims;

        private final String kinds;

        Claiming(TaskTable table, String kinds) {
            super(table.database().dataSource(), TableSettings.OWN.utc());
            this.claims = new TaskClaims(table);
            this.kinds = kinds;
        }

        @Override
        public boolean supportsSingleStatementLockAndFetch() {
            return true;
        }

        @Override
        public List<Execution> lockAndFetchSingleStatement(
                JdbcTaskRepositoryContext context, Instant now, int limit, boolean byPriority) {
            String node = context.schedulerName.getName();
            Batch batch = claims.claimDue(kinds, limit, node.substring(0, Math.min(node.length(), NODE_LENGTH)));
            if (batch.more()) {
                // The library would not notice a thread that has fallen idle during the claim.
                wake();
            }
            return batch.rows().stream()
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
