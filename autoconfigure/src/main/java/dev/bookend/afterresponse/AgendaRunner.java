package dev.bookend.afterresponse;

import dev.bookend.afterresponse.Entry.Work;
import dev.bookend.afterresponse.WorkQueue.Patience;
import dev.bookend.lifecycle.RequestOutcome;
import java.util.List;
import java.util.Objects;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Hands an agenda to the queue when it has work, and runs its tasks one after another. */
final class AgendaRunner {

    private static final Logger logger = LoggerFactory.getLogger(AgendaRunner.class);

    private static final Pattern CONTROL_CHARACTERS = Pattern.compile("[\\p{Cc}\\p{Zl}\\p{Zp}]");

    @SuppressWarnings("ThreadLocalUsage") // One for each application context.
    private final ThreadLocal<@Nullable Agenda> running = new ThreadLocal<>();

    private final WorkQueue queue;

    private final Transactions transactions;

    private final AfterResponseMeters meters;

    AgendaRunner(WorkQueue queue, Transactions transactions, AfterResponseMeters meters) {
        this.queue = queue;
        this.transactions = transactions;
        this.meters = meters;
    }

    /** The agenda whose task this thread is running. */
    @Nullable
    Agenda running() {
        return running.get();
    }

    /** Starts what the agenda has ready, unless it still waits for its response or is being run already. */
    void offer(Agenda agenda) {
        offer(agenda, Patience.BRIEF);
    }

    /** The same for a server thread that has sent its response. Its waiting is what slows requests down. */
    void offerAfterResponse(Agenda agenda) {
        offer(agenda, Patience.UNTIL_THERE_IS_ROOM);
    }

    private void offer(Agenda agenda, Patience patience) {
        boolean claimed = agenda.claim();
        countSkipped(agenda);
        if (claimed) {
            queue.submit(() -> transactions.clearOfCompleted(() -> drain(agenda)), () -> abandon(agenda), patience);
        }
    }

    private void drain(Agenda agenda) {
        Agenda outer = running.get();
        running.set(agenda);
        boolean interrupted = false;
        try {
            for (Entry entry = agenda.next(); entry != null; entry = agenda.next()) {
                // An interrupt that one task leaves behind must not fail the next.
                interrupted |= Thread.interrupted();
                run(agenda, entry);
            }
            countSkipped(agenda);
        } finally {
            running.set(outer);
            if (interrupted) {
                Thread.currentThread().interrupt();
            }
        }
    }

    private void run(Agenda agenda, Entry entry) {
        Work work = Objects.requireNonNull(entry.work);
        long start = System.nanoTime();
        try (TaskContext.Scope scope = work.context().restore()) {
            try {
                work.task().run();
                meters.succeeded().accept(System.nanoTime() - start);
            } catch (Throwable ex) {
                meters.failed().accept(System.nanoTime() - start);
                logger.error("After-response task {} {} failed", label(entry), origin(agenda), ex);
                scope.failed(ex);
            }
        }
    }

    private void countSkipped(Agenda agenda) {
        int skipped = agenda.takeSkipped();
        if (skipped > 0) {
            meters.skipped().accept(skipped);
            logger.debug("Skipped {} after-response task(s) {} after a failure or rollback", skipped, origin(agenda));
        }
    }

    private void abandon(Agenda agenda) {
        List<String> left = agenda.abandon().stream().map(AgendaRunner::label).toList();
        meters.skipped().accept(left.size());
        logger.error("Shutdown cut off the after-response work {}; tasks that never started: {}", origin(agenda), left);
    }

    /** Names often hold what a user typed, such as an address. */
    private static String label(Entry entry) {
        return entry.name != null ? "'" + CONTROL_CHARACTERS.matcher(entry.name).replaceAll("?") + "'" : "(unnamed)";
    }

    private static String origin(Agenda agenda) {
        RequestOutcome outcome = agenda.outcome();
        return outcome != null ? "of request " + outcome.requestId() : "from outside a request";
    }
}
