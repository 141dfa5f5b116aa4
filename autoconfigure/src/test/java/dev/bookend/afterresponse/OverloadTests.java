package dev.bookend.afterresponse;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.afterresponse.internal.TaskBacklog;
import dev.bookend.support.Extra;
import dev.bookend.support.ManualTicker;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.springframework.transaction.support.TransactionTemplate;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.RestController;

class OverloadTests {

    private static final int REQUESTS = 10_000;

    private static final int CAPACITY = 100;

    private static final int CONCURRENCY = 4;

    private static final int CLIENTS = 8;

    private static TestApp app;

    @BeforeAll
    static void start() {
        app = TestApp.of(Orders.class, ManualTicker.class)
                .with(Extra.ACTUATOR, Extra.JDBC)
                .property("bookend.after-response.queue-capacity", CAPACITY)
                .property("bookend.after-response.concurrency", CONCURRENCY)
                .property("bookend.timing.enabled", false)
                .start();
    }

    @AfterAll
    static void stop() {
        app.close();
    }

    @Test
    void tenThousandRequestsAgainstAQueueOfAHundredSlowDownAndLoseNoTask() throws Exception {
        Orders orders = app.bean(Orders.class);
        TaskBacklog backlog = app.bean(TaskBacklog.class);
        double overflow = overflow();
        ExecutorService clients = Executors.newFixedThreadPool(CLIENTS);
        try {
            List<Future<Integer>> statuses = IntStream.range(0, REQUESTS)
                    .mapToObj(id -> clients.submit(
                            () -> app.client().get("/orders/" + id).status()))
                    .toList();
            Wait.until("the queue to be full", () -> overflow() > overflow);
            Wait.until("every worker to have a task", () -> orders.mostRunning.get() >= CONCURRENCY);
            assertThat(statuses.get(REQUESTS - 1).isDone()).isFalse();
            orders.gate.open();
            for (Future<Integer> status : statuses) {
                assertThat(status.get()).isEqualTo(200);
            }
        } finally {
            orders.gate.open();
            clients.shutdownNow();
        }
        assertThat(backlog.awaitIdle(Duration.ofSeconds(30))).isTrue();
        assertThat(IntStream.range(0, REQUESTS).filter(id -> orders.runs.get(id) != 1))
                .isEmpty();
        assertThat(orders.mostRunning).hasValue(CONCURRENCY);
        assertThat(orders.mostPending.get()).isBetween(CAPACITY, CAPACITY + CONCURRENCY + 2 * CLIENTS);
    }

    @Test
    void aCallerThatHoldsAConnectionDoesNotWaitForRoomForEver() {
        AfterResponse after = app.bean(AfterResponse.class);
        TaskBacklog backlog = app.bean(TaskBacklog.class);
        AtomicInteger runs = new AtomicInteger();
        try (Gate gate = new Gate()) {
            for (int i = 0; i < CAPACITY + CONCURRENCY; i++) {
                after.run(gate::pass);
            }
            app.bean(TransactionTemplate.class).executeWithoutResult(status -> after.run(runs::incrementAndGet));
            assertThat(backlog.pending()).isEqualTo(CAPACITY + CONCURRENCY + 1);
            assertThat(backlog.awaitIdle(Duration.ofMillis(1))).isFalse();
        }
        assertThat(backlog.awaitIdle(Duration.ofSeconds(30))).isTrue();
        assertThat(runs).hasValue(1);
    }

    @Test
    void aTaskThatWaitsForAThreadWhichRegistersWorkDoesNotHangAFullQueue() {
        try (TestApp small = TestApp.of(ScriptedController.class, ManualTicker.class)
                        .property("bookend.after-response.queue-capacity", 1)
                        .property("bookend.after-response.concurrency", 1)
                        .start();
                Gate gate = new Gate()) {
            AfterResponse after = small.bean(AfterResponse.class);
            ScriptedController controller = small.bean(ScriptedController.class);
            controller.succeed(() -> after.run(() -> {
                controller.note("first");
                gate.pass();
                CompletableFuture.runAsync(() -> after.run(controller.noting("helper's")))
                        .get();
            }));
            Wait.until("the first task to start", () -> !controller.journal().isEmpty());
            controller.succeed(() -> after.run(controller.noting("queued")));
            controller.succeed(() -> after.run(controller.noting("waiting")));
            Wait.until("a warning", () -> !small.logs().warnings().isEmpty());
            gate.open();
            assertThat(controller.ran()).containsExactlyInAnyOrder("first", "queued", "waiting", "helper's");
            assertThat(small.logs().warnings()).singleElement().asString().contains("queue is full at 1");
        }
    }

    private static double overflow() {
        return app.bean(MeterRegistry.class)
                .counter("bookend.after.response.overflow")
                .count();
    }

    @RestController
    static class Orders {

        final Gate gate = new Gate();

        final AtomicIntegerArray runs = new AtomicIntegerArray(REQUESTS);

        final AtomicInteger mostRunning = new AtomicInteger();

        final AtomicInteger mostPending = new AtomicInteger();

        private final AtomicInteger running = new AtomicInteger();

        private final AfterResponse after;

        private final TaskBacklog backlog;

        Orders(AfterResponse after, TaskBacklog backlog) {
            this.after = after;
            this.backlog = backlog;
        }

        @GetMapping("/orders/{id}")
        String order(@PathVariable int id) {
            after.run(() -> {
                mostRunning.accumulateAndGet(running.incrementAndGet(), Math::max);
                gate.pass();
                mostPending.accumulateAndGet(backlog.pending(), Math::max);
                runs.incrementAndGet(id);
                running.decrementAndGet();
            });
            return "ordered";
        }
    }
}
