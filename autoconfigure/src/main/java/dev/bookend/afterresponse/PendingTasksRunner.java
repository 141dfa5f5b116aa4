package dev.bookend.afterresponse;

import dev.bookend.afterresponse.TaskEntry.Work;
import dev.bookend.afterresponse.WorkQueue.WaitPolicy;
import dev.bookend.lifecycle.RequestOutcome;
import java.util.List;
import java.util.Objects;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Hands pending tasks to the queue when some are ready, and runs them one after another. */
final class PendingTasksRunner {

    private static final Logger logger = LoggerFactory.getLogger(PendingTasksRunner.class);

    private static final Pattern CONTROL_CHARACTERS = Pattern.compile("[\\p{Cc}\\p{Zl}\\p{Zp}]");

    @SuppressWarnings("ThreadLocalUsage") // One for each application context.
    private final ThreadLocal<@Nullable PendingTasks> running = new ThreadLocal<>();

    private final WorkQueue queue;

    private final Transactions transactions;

    private final AfterResponseMeters meters;

    PendingTasksRunner(WorkQueue queue, Transactions transactions, AfterResponseMeters meters) {
        this.queue = queue;
        this.transactions = transactions;
        this.meters = meters;
    }

    /** The tasks of which this thread is running one. */
    @Nullable
    PendingTasks running() {
        return running.get();
    }

    /** Starts the tasks that are ready, unless they still wait for their response or are being run already. */
    void offer(PendingTasks tasks) {
        offer(tasks, WaitPolicy.BRIEF);
    }

    /** The same for a server thread that has sent its response. Its waiting is what slows requests down. */
    void offerAfterResponse(PendingTasks tasks) {
        offer(tasks, WaitPolicy.UNTIL_THERE_IS_ROOM);
    }

    private void offer(PendingTasks tasks, WaitPolicy patience) {
        boolean claimed = tasks.claim();
        countSkipped(tasks);
        if (claimed) {
            queue.submit(() -> transactions.clearOfCompleted(() -> drain(tasks)), () -> abandon(tasks), patience);
        }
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
            try {
                work.task().run();
                meters.succeeded().accept(System.nanoTime() - start);
            } catch (Throwable ex) {
                meters.failed().accept(System.nanoTime() - start);
                logger.error("After-response task {} {} failed", label(entry), origin(tasks), ex);
                scope.failed(ex);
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

    /** Names often hold what a user typed, such as an address. */
    private static String label(TaskEntry entry) {
        return entry.name != null ? "'" + CONTROL_CHARACTERS.matcher(entry.name).replaceAll("?") + "'" : "(unnamed)";
    }

    private static String origin(PendingTasks tasks) {
        RequestOutcome outcome = tasks.outcome();
        return outcome != null ? "of request " + outcome.requestId() : "from outside a request";
    }
}
