package dev.bookend.benchmark.queue;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.stream.LongStream;
import org.springframework.jdbc.core.simple.JdbcClient;
import org.springframework.transaction.support.TransactionTemplate;
import org.springframework.util.Assert;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;

@RestController
class QueueController {

    private final Queue queue;
    private final TransactionTemplate transaction;
    private final JdbcClient jdbc;
    private final Semaphore ran;
    private final Semaphore commit = new Semaphore(0);

    QueueController(Queue queue, TransactionTemplate transaction, JdbcClient jdbc, Semaphore ran) {
        this.queue = queue;
        this.transaction = transaction;
        this.jdbc = jdbc;
        this.ran = ran;
    }

    @GetMapping("/probe/truncate")
    void truncate() {
        jdbc.sql("truncate bookend_tasks").update();
    }

    /** Stores each in a transaction of its own, for much later. */
    @GetMapping("/store")
    void store(int count) {
        for (int i = 0; i < count; i++) {
            long number = i;
            transaction.executeWithoutResult(status -> queue.store(number, Duration.ofDays(1)));
        }
    }

    /** Stores a backlog that no scheduler can see yet, since its transaction stays open. */
    @GetMapping("/probe/pile-up")
    void pileUp(int count) {
        truncate();
        CompletableFuture<Boolean> stored = new CompletableFuture<>();
        new Thread(() -> {
                    transaction.executeWithoutResult(status -> {
                        LongStream.range(0, count).forEach(number -> queue.store(number, Duration.ZERO));
                        stored.complete(true);
                        commit.acquireUninterruptibly();
                    });
                    queue.committed();
                })
                .start();
        stored.orTimeout(1, TimeUnit.MINUTES).join();
    }

    /** Commits the backlog, and returns when each task has run and its row is gone. */
    @GetMapping("/drain")
    void drain(int count) throws InterruptedException {
        commit.release();
        Assert.state(ran.tryAcquire(count, 1, TimeUnit.MINUTES), "The tasks have not all run");
        while (jdbc.sql("select exists (select from bookend_tasks)")
                .query(Boolean.class)
                .single()) {
            Thread.sleep(1);
        }
        Assert.state(ran.availablePermits() == 0, "A task has run twice");
    }
}
