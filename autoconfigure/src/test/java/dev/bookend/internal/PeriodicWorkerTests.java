package dev.bookend.internal;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.Logs;
import dev.bookend.support.Wait;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.springframework.util.Assert;

class PeriodicWorkerTests {

    private static final Duration PATIENCE = Duration.ofSeconds(30);

    private final List<Thread> threads = new CopyOnWriteArrayList<>();

    private final AtomicInteger rounds = new AtomicInteger();

    @Test
    void aRoundThatThrowsIsLoggedAndFollowedByTheNext() {
        PeriodicWorker worker = worker(Duration.ofMillis(1), () -> Assert.state(rounds.incrementAndGet() > 1, "down"));
        try (Logs logs = Logs.collect()) {
            worker.start();
            Wait.until("more rounds", () -> rounds.get() > 2);
            worker.stop(PATIENCE);

            assertThat(logs.warnings()).containsExactly("Could not count, and will try again");
        }
    }

    @Test
    void stoppingEndsThePauseAndStartingAgainMakesOneNewThread() {
        PeriodicWorker worker = worker(Duration.ofDays(1), rounds::incrementAndGet);
        for (int starts = 1; starts <= 2; starts++) {
            worker.start();
            worker.start();
            worker.stop(PATIENCE);

            assertThat(threads).hasSize(starts).noneMatch(Thread::isAlive);
        }
        assertThat(rounds).hasValue(0);
    }

    @Test
    void aRoundThatIsUnderWayEndsUndisturbed() throws InterruptedException {
        Semaphore turn = new Semaphore(0);
        PeriodicWorker worker = worker(Duration.ZERO, () -> {
            turn.acquireUninterruptibly();
            rounds.addAndGet(Thread.interrupted() ? 100 : 1);
        });
        worker.start();
        Wait.until("a round to begin", turn::hasQueuedThreads);
        worker.stop();
        turn.release(5);
        threads.get(0).join();

        assertThat(rounds).hasValue(1);
    }

    private PeriodicWorker worker(Duration pause, Runnable round) {
        return new PeriodicWorker(
                "count",
                work -> {
                    Thread thread = new Thread(work);
                    threads.add(thread);
                    return thread;
                },
                () -> pause,
                round);
    }
}
