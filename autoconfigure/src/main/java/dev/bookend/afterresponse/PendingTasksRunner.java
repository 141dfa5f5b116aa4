package dev.bookend.afterresponse;

import dev.bookend.afterresponse.QueueCapacity.WaitPolicy;
import dev.bookend.afterresponse.TaskEntry.Work;
import dev.bookend.internal.WorkerThreads;
import dev.bookend.lifecycle.RequestOutcome;
import dev.bookend.lifecycle.internal.CurrentExchange;
import java.util.List;
import java.util.Objects;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.MDC;
import org.springframework.context.ApplicationContext;

/** Hands pending tasks to the queue when some are ready, and runs them one after another. */
final class PendingTasksRunner implements AutoCloseable {

    private static final Logger logger = LoggerFactory.getLogger(PendingTasksRunner.class);

    private static final Pattern CONTROL_CHARACTERS = Pattern.compile("[\\p{Cc}\\p{Zl}\\p{Zp}]");

    @SuppressWarnings("ThreadLocalUsage") // Each application context has its own thread-local.
    private final ThreadLocal<@Nullable PendingTasks> running = new ThreadLocal<>();

    private final WorkQueue queue;

    private final Transactions transactions;

    private final ContextCarriers carriers;
    private final StuckTasks stuck;

    private final AfterResponseMeters meters;

    private final WarningThrottle warnings = new WarningThrottle();

    PendingTasksRunner(WorkQueue queue, Transactions transactions, ApplicationContext context) {
        this.queue = queue;
        this.transactions = transactions;
        this.carriers = new ContextCarriers(context, WorkerThreads.classLoaderOf(context));
        this.stuck = new StuckTasks(context);
        this.meters = queue.meters();
    }

    ContextCarriers carriers() {
        return carriers;
    }

    @Override
    public void close() {
        stuck.close();
    }

    /** The pending tasks that this thread is working through, if any. */
    @Nullable
    PendingTasks running() {
        return running.get();
    }

    /** Starts the tasks that are ready, unless they still wait for their response or are being run already. */
    void offer(PendingTasks tasks) {
        if (claim(tasks)) {
            submit(tasks, WaitPolicy.BRIEF);
        }
    }

    /**
     * Starts a request's tasks from the server thread that has sent its response. That thread waits while the queue is
     * full, which is what slows requests down.
     */
    void offerAfterResponse(PendingTasks tasks) {
        if (claim(tasks)
                && !submit(
                        tasks, tasks.onlyListeners() ? WaitPolicy.WHILE_IT_MOVES_OR_DROP : WaitPolicy.WHILE_IT_MOVES)) {
            meters.dropped().accept(tasks.dropListeners());
            if (warnings.due()) {
                logger.warn("The after-response queue is full and cannot be waited for, so AfterResponseListener beans"
                        + " miss requests that have no tasks. bookend.after.response.dropped counts those calls");
            }
            // A Callable that has outlived the request may have added a task meanwhile.
            offer(tasks);
        }
    }

    /** Runs some of a request's tasks on its own thread, ahead of the response. */
    void runNow(PendingTasks tasks, List<TaskEntry> entries) {
        PendingTasks outer = running.get();
        running.set(tasks);
        try {
            entries.forEach(entry -> run(tasks, entry));
        } finally {
            running.set(outer);
        }
    }

    private boolean claim(PendingTasks tasks) {
        boolean claimed = tasks.claim();
        countSkipped(tasks);
        return claimed;
    }

    private boolean submit(PendingTasks tasks, WaitPolicy policy) {
        return queue.submit(() -> transactions.clearOfCompleted(() -> drain(tasks)), () -> abandon(tasks), policy);
    }

    private void drain(PendingTasks tasks) {
        PendingTasks outer = running.get();
        running.set(tasks);
        boolean interrupted = false;
        try {
            for (TaskEntry entry = tasks.next(); entry != null; entry = tasks.next()) {
                // An interrupt that one task leaves behind must not fail the next.
                interrupted |= Thread.interrupted();
                run(tasks, entry);
            }
            countSkipped(tasks);
        } finally {
            running.set(outer);
            if (interrupted) {
                Thread.currentThread().interrupt();
            }
        }
    }

    private void run(PendingTasks tasks, TaskEntry entry) {
        Work work = Objects.requireNonNull(entry.work);
        long start = System.nanoTime();
        try (TaskContext.Scope scope = work.context().restore()) {
            StuckTasks.Running watched =
                    stuck.starting(() -> label(entry) + " " + origin(tasks), MDC.get(CurrentExchange.MDC_KEY));
            try {
                work.task().run();
                meters.succeeded().accept(System.nanoTime() - start);
            } catch (Throwable ex) {
                meters.failed().accept(System.nanoTime() - start);
                logger.error("After-response task {} {} failed", label(entry), origin(tasks), ex);
                scope.failed(ex);
            } finally {
                stuck.finished(watched);
            }
        }
    }

    private void countSkipped(PendingTasks tasks) {
        int skipped = tasks.takeSkipped();
        if (skipped > 0) {
            meters.skipped().accept(skipped);
            logger.debug("Skipped {} after-response task(s) {} after a failure or rollback", skipped, origin(tasks));
        }
    }

    private void abandon(PendingTasks tasks) {
        List<String> left =
                tasks.abandon().stream().map(PendingTasksRunner::label).toList();
        meters.skipped().accept(left.size());
        logger.error("Shutdown cut off the after-response work {}; tasks that never started: {}", origin(tasks), left);
    }

    /** Names a task without control characters, since names often hold what a user typed. */
    private static String label(TaskEntry entry) {
        if (entry.name == null) {
            return entry.undoes() ? "(onRollback)" : "(unnamed)";
        }
        return "'" + CONTROL_CHARACTERS.matcher(entry.name).replaceAll("?") + "'";
    }

    private static String origin(PendingTasks tasks) {
        RequestOutcome outcome = tasks.outcome();
        if (outcome != null) {
            return "of request " + outcome.requestId();
        }
        return tasks.held() ? "of an attempt that is retried" : "from outside a request";
    }
}
