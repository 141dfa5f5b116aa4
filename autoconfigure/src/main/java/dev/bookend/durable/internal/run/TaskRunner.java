package dev.bookend.durable.internal.run;

import dev.bookend.durable.DurableTask;
import dev.bookend.durable.internal.store.TaskRow;
import dev.bookend.durable.internal.store.TaskTable;
import dev.bookend.internal.WarnOnce;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.dao.DataAccessException;
import org.springframework.transaction.TransactionException;

/** Makes one attempt at a row that a scheduler has claimed, and records the result in the table. */
public final class TaskRunner {

    /** How long a row that this node cannot run just now is left to others, at the least and at the most. */
    private static final Duration SHORT_WHILE = Duration.ofSeconds(1);

    private static final Duration LONG_WHILE = Duration.ofMinutes(1);

    private static final Logger logger = LoggerFactory.getLogger(TaskRunner.class);

    private final RunningAttempts running = new RunningAttempts();

    private final WarnOnce warnings = new WarnOnce(logger);

    private final TaskTable table;

    private final TaskCatalog catalog;

    private final AttemptLog log;

    private final TaskInvoker invoker;

    private final TaskFailureHandler failures;

    public TaskRunner(TaskTable table, TaskCatalog catalog, TaskOrigins origins, AttemptLog log) {
        this.table = table;
        this.catalog = catalog;
        this.log = log;
        this.invoker = new TaskInvoker(table.format(), catalog, origins);
        this.failures = new TaskFailureHandler(table, catalog, invoker);
    }

    public RunningAttempts running() {
        return running;
    }

    /** Runs the row's task on this thread, and returns why it failed, if it did. */
    public @Nullable FailedAttempt run(TaskRow row) {
        return run(row, table::remove);
    }

    /** Like {@link #run(TaskRow)}, but leaves it to the caller to remove the row of a task that has succeeded. */
    public @Nullable FailedAttempt run(TaskRow row, Consumer<TaskRow> remove) {
        if (catalog.lacks(row)) {
            leaveToOtherNodes(row);
            return null;
        }
        RunningAttempt attempt =
                new RunningAttempt(row, catalog.policy(row.kind()).attempts());
        AtomicReference<@Nullable FailedAttempt> failure = new AtomicReference<>();
        // The thread may be an application's scheduler's, and under DevTools its class loader has other classes.
        Thread thread = Thread.currentThread();
        ClassLoader previous = thread.getContextClassLoader();
        thread.setContextClassLoader(catalog.classLoader());
        try (TaskLogFields fields = new TaskLogFields(row)) {
            if (!running.runAlone(attempt, () -> attemptAndSettle(attempt, remove, failure))) {
                table.release(row, TaskTable.now().plus(SHORT_WHILE));
            }
        } catch (DataAccessException | TransactionException ex) {
            logger.error(
                    "The end of durable task {} could not be recorded, so it will be taken up again",
                    row.describe(),
                    ex);
        } finally {
            thread.setContextClassLoader(previous);
        }
        return failure.get();
    }

    private void attemptAndSettle(
            RunningAttempt attempt, Consumer<TaskRow> remove, AtomicReference<@Nullable FailedAttempt> result) {
        TaskRow row = attempt.row();
        if (row.givenUp()) {
            failures.finishGivingUp(attempt);
            return;
        }
        Map<String, Object> sql = log.countingSql(() -> result.set(invoker.invoke(row, DurableTask::run)));
        FailedAttempt failure = result.get();
        Duration retryIn = failure != null ? failure.retryIn(attempt, catalog.policy(row.kind())) : null;
        log.write(attempt, failure, retryIn, sql);
        if (attempt.isLost()) {
            attempt.end();
            logger.warn("Durable task {} was interrupted, since another node has taken it over", row.describe());
        } else if (failure == null) {
            attempt.end();
            remove.accept(row);
        } else if (retryIn != null) {
            failures.retry(attempt, failure, retryIn);
        } else {
            failures.giveUp(attempt, failure);
        }
    }

    /** Puts back a row of a kind that only a newer node may know, and for longer the longer nobody has run it. */
    private void leaveToOtherNodes(TaskRow row) {
        warnings.about(row.kind())
                .log("No bean runs the durable task '{}', so this node leaves it to others", row.kind());
        Instant now = TaskTable.now();
        table.release(row, now.plus(row.enqueuedAt().isAfter(now.minus(LONG_WHILE)) ? SHORT_WHILE : LONG_WHILE));
    }

    /** Deals with a row whose heartbeats have stopped, unless this node is running it and could not send them. */
    public void nodeLost(TaskRow row) {
        if (running.find(row.id(), row.version()).isEmpty()) {
            try (TaskLogFields fields = new TaskLogFields(row)) {
                if (!row.givenUp()) {
                    log.writeLost(row);
                }
                failures.nodeLost(row);
            }
        }
    }

    /** Interrupts an attempt whose heartbeat has failed, if the table shows that the row is no longer this node's. */
    public void heartbeatFailed(String id, long version) {
        try {
            running.find(id, version)
                    .filter(attempt -> table.find(TaskTable.PENDING, id)
                            .filter(row -> row.version() == version)
                            .isEmpty())
                    .ifPresent(RunningAttempt::lose);
        } catch (DataAccessException | TransactionException ex) {
            logger.debug("The database is away, so durable task {} goes on", id, ex);
        }
    }
}
