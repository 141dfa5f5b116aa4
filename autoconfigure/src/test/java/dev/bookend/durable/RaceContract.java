package dev.bookend.durable;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.afterresponse.Gate;
import dev.bookend.support.TestDatabase;
import dev.bookend.support.Wait;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.core.NestedExceptionUtils;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.TransactionStatus;
import org.springframework.transaction.event.TransactionPhase;
import org.springframework.transaction.event.TransactionalEventListener;
import org.springframework.transaction.event.TransactionalEventListenerFactory;

/** What must hold on each database when several things happen to the table at once. */
abstract class RaceContract {

    private static final TaskOptions KEYED = TaskOptions.now().withKey("product-17");

    private static final String STORING = "auto-startup=false";

    private final TestDatabase database;

    RaceContract(TestDatabase database) {
        this.database = database;
    }

    @Nested
    class GivingUp extends GivingUpContract {
        GivingUp() {
            super(database);
        }
    }

    @Test
    void whileAKeysTaskRunsOneMoreIsStoredAndStartsWhenThatHasEnded() {
        try (TestNode node = new TestNode(database);
                Gate gate = new Gate()) {
            node.job.script = payload -> gate.pass();
            node.durable.enqueue(node.job, "first", KEYED);
            gate.awaitArrival();
            node.transaction.executeWithoutResult(status -> node.durable.enqueue(node.job, "second", KEYED));
            node.transaction.executeWithoutResult(status -> node.durable.enqueue(node.job, "merged", KEYED));
            passAnotherKind(node);
            assertThat(node.job.started).containsExactly("first");

            gate.open();
            node.awaitNoRows();
            assertThat(node.job.started).containsExactly("first", "second");
        }
    }

    @ParameterizedTest
    @ValueSource(
            ints = {TransactionDefinition.ISOLATION_READ_COMMITTED, TransactionDefinition.ISOLATION_REPEATABLE_READ})
    void aChangeIsSeenEvenIfItsKeysTaskComesDueBeforeTheCommit(int isolation) {
        List<Integer> indexed = new CopyOnWriteArrayList<>();
        try (TestNode web = new TestNode(database, STORING)) {
            web.jdbc.execute("create table products (price int)");
            web.jdbc.update("insert into products values (1)");
            web.durable.enqueue(web.job, "index", KEYED);
            web.transaction.setIsolationLevel(isolation);
            TestNode worker = web.transaction.execute(status -> {
                web.jdbc.update("update products set price = 2");
                web.durable.enqueue(web.job, "index", KEYED);
                return elsewhere(() -> passAnotherKind(new TestNode(
                        database,
                        node -> node.job.script = payload ->
                                indexed.add(node.jdbc.queryForObject("select price from products", Integer.class)),
                        "concurrency=1")));
            });
            try (worker) {
                worker.awaitNoRows();
            }
        }
        assertThat(indexed).endsWith(2);
    }

    @Test
    void keyedRowsThatALongTransactionHasLockedHoldUpNoOtherTask() {
        try (TestNode web = new TestNode(database, STORING)) {
            List<String> keys = IntStream.range(0, 20).mapToObj(String::valueOf).toList();
            keys.forEach(key -> web.durable.enqueue(web.job, key, KEYED.withKey(key)));
            TestNode worker = web.transaction.execute(status -> {
                keys.forEach(key -> web.durable.cancel(web.job, key));
                status.setRollbackOnly();
                return elsewhere(() -> passAnotherKind(new TestNode(database)));
            });
            try (worker) {
                worker.awaitNoRows();
                assertThat(worker.job.started).containsExactlyInAnyOrderElementsOf(keys);
            }
        }
    }

    @Test
    void aLongTransactionThatEnqueuesUnderARunningKeyDoesNotKeepThatTaskFromEnding() {
        try (TestNode node = new TestNode(database, "concurrency=1");
                Gate gate = new Gate()) {
            node.job.script = payload -> gate.pass();
            node.durable.enqueue(node.job, "first", KEYED);
            gate.awaitArrival();
            node.transaction.executeWithoutResult(status -> {
                node.durable.enqueue(node.job, "second", KEYED);
                gate.open();
                elsewhere(() -> passAnotherKind(node));
            });
            node.awaitNoRows();
            assertThat(node.job.started).containsExactly("first", "second");
        }
    }

    /** {@code -Drequests=20000} makes it try more. */
    @Test
    void keyedEnqueuesAndCancelsAtOnceNeverDeadlock() {
        AtomicInteger left = new AtomicInteger(Integer.getInteger("requests", 400));
        List<String> failures = new CopyOnWriteArrayList<>();
        try (TestNode node = new TestNode(database)) {
            IntStream.range(0, 8)
                    .mapToObj(Random::new)
                    .map(random -> inBackground(() -> {
                        while (left.getAndDecrement() > 0) {
                            try {
                                node.transaction.executeWithoutResult(status -> touchOneKey(node, status, random));
                            } catch (RuntimeException ex) {
                                failures.add(NestedExceptionUtils.getMostSpecificCause(ex)
                                        .toString());
                            }
                        }
                        return true;
                    }))
                    .toList()
                    .forEach(CompletableFuture::join);
            node.awaitNoRows();
        }
        assertThat(failures).isEmpty();
    }

    private static void touchOneKey(TestNode node, TransactionStatus status, Random random) {
        String key = "order-" + random.nextInt(5);
        int action = random.nextInt(3);
        if (action > 0) {
            node.durable.cancel(node.job, key);
        }
        if (action < 2) {
            node.durable.enqueue(node.job, key, KEYED.withKey(key));
        }
        if (random.nextInt(5) == 0) {
            status.setRollbackOnly();
        }
    }

    @ParameterizedTest(name = "while its node shuts down: {0}")
    @ValueSource(booleans = {false, true})
    void aSlowTaskInABacklogKeepsNoOtherFromAnIdleNode(boolean shutsDown) {
        List<String> payloads = IntStream.range(0, 40).mapToObj(String::valueOf).toList();
        try (TestNode first = new TestNode(database, "concurrency=1", "heartbeat=1h");
                Gate gate = new Gate()) {
            first.job.script = payload -> {
                if (first.job.started.size() == 30) {
                    gate.pass();
                }
            };
            first.transaction.executeWithoutResult(
                    status -> payloads.forEach(payload -> first.durable.enqueue(first.job, payload)));
            gate.awaitArrival();
            if (shutsDown) {
                new Thread(first.context::stop).start();
            }

            try (TestNode second = new TestNode(database)) {
                Wait.until("only the slow task to be left", () -> second.rows() == 1);
                gate.open();
                second.awaitNoRows();

                assertThat(Stream.of(first, second).flatMap(node -> node.job.started.stream()))
                        .containsExactlyInAnyOrderElementsOf(payloads);
            }
        }
    }

    @Test
    void aNodeLeavesAKindThatItDoesNotKnowToOneThatDoes() {
        Job added = new Job("added");
        Consumer<TestNode> newRelease = node -> node.context.registerBean("added", Job.class, () -> added);
        try (TestNode web = new TestNode(database, newRelease, STORING);
                TestNode old = new TestNode(database, "attempts=1")) {
            web.durable.enqueue(added, "new");
            passAnotherKind(old);
            Wait.until("the other task's row to go", () -> old.rows() == 1);
            assertThat(old.jdbc.queryForObject("select version from bookend_tasks", Long.class))
                    .isOne();

            try (TestNode worker = new TestNode(database, newRelease)) {
                worker.awaitNoRows();
            }
        }
        assertThat(added.started).containsExactly("new");
    }

    @Test
    void afterTheDatabaseWasAwayANodeDoesNotRunItsLongTaskBesideItself() {
        try (TestNode node = new TestNode(database, "heartbeat=50ms");
                Gate gate = new Gate()) {
            node.job.script = payload -> gate.pass();
            node.durable.enqueue(node.job, "long");
            gate.awaitArrival();
            node.silenced = true;
            loseTheDatabase(node);
            int searches = node.searches.get();
            Wait.until("the node to find its own row stale", () -> node.searches.get() > searches + 3);
            node.silenced = false;
            gate.open();
            node.awaitNoRows();
            assertThat(node.job.started).containsExactly("long");
        }
    }

    @Test
    void afterTheDatabaseWasAwayOtherNodesGetTimeForAHeartbeat() {
        try (TestNode first = new TestNode(database, "heartbeat=1h");
                Gate gate = new Gate()) {
            first.job.script = payload -> gate.pass();
            first.durable.enqueue(first.job, "long");
            gate.awaitArrival();
            try (TestNode second = new TestNode(database, "heartbeat=500ms")) {
                CompletableFuture<Integer> searches = new CompletableFuture<>();
                second.job.script = payload -> searches.complete(second.searches.get());
                first.cutOff = true;
                loseTheDatabase(second);

                Wait.until("the second node to take over", searches::isDone);
                assertThat(searches.join()).isGreaterThan(1);
            }
        }
    }

    /** Cuts a node off for what the table shows as a long time. */
    private static void loseTheDatabase(TestNode node) {
        node.cutOff = true;
        int refused = node.refusals.get();
        Wait.until("the node to notice", () -> node.refusals.get() > refused + 20);
        new JdbcTemplate(node.pool).update("update bookend_tasks set last_heartbeat = '2020-01-01 00:00:00'");
        node.searches.set(0);
        node.cutOff = false;
    }

    @Test
    void aNodeGivesUpATaskThatAnotherHasTakenOver() {
        CompletableFuture<Exception> givenUp = new CompletableFuture<>();
        try (TestNode first = new TestNode(database, "heartbeat=50ms");
                Gate gate = new Gate()) {
            first.job.script = payload -> {
                try {
                    gate.pass();
                } catch (InterruptedException ex) {
                    givenUp.complete(ex);
                    throw ex;
                }
            };
            first.durable.enqueue(first.job, "long");
            gate.awaitArrival();
            first.cutOff = true;
            try (TestNode second =
                            new TestNode(database, node -> node.job.script = payload -> gate.pass(), "heartbeat=50ms");
                    gate) {
                Wait.until("the other node to take over", () -> !second.job.started.isEmpty());
                first.cutOff = false;
                Wait.until("the first node to give up", givenUp::isDone);
                gate.open();
                second.awaitNoRows();
            }
        }
    }

    /** The node only stores, so that the one connection of its pool is the transaction's. */
    @ParameterizedTest
    @CsvSource({
        "true, false, true",
        "false, false, true",
        "true, true, true",
        "true, false, false",
        "false, false, false"
    })
    void aListenerAfterATransactionNeedsNoSecondConnection(boolean commits, boolean readOnly, boolean autoCommit) {
        Consumer<TestNode> smallPool = node -> {
            node.pool.setMaximumPoolSize(1);
            node.pool.setConnectionTimeout(5000);
            node.pool.setAutoCommit(autoCommit);
            node.context.registerBean(TransactionalEventListenerFactory.class);
            node.context.registerBean(Mailer.class, () -> new Mailer(node));
        };
        try (TestNode node = new TestNode(database, smallPool, STORING)) {
            node.transaction.setReadOnly(readOnly);
            node.transaction.executeWithoutResult(status -> {
                node.context.publishEvent("order placed");
                if (!commits) {
                    status.setRollbackOnly();
                }
            });
            assertThat(node.rows()).isEqualTo(2);
        }
    }

    record Mailer(TestNode node) {

        @TransactionalEventListener(phase = TransactionPhase.AFTER_COMPLETION)
        void on(String event) {
            node.durable.enqueue(node.job, event);
            node.durable.enqueue(node.job, event, KEYED);
            node.durable.enqueue(node.job, event, KEYED);
        }
    }

    /** Has the node run a task that is due later than all others, which shows that it has had its look at those. */
    private static TestNode passAnotherKind(TestNode node) {
        int before = node.other.started.size();
        node.durable.enqueue(node.other, "marker", TaskOptions.after(Duration.ofMillis(30)));
        Wait.until("a task of another kind to run", () -> node.other.started.size() > before);
        return node;
    }

    private static <T> T elsewhere(Supplier<T> work) {
        return inBackground(work).join();
    }

    private static <T> CompletableFuture<T> inBackground(Supplier<T> work) {
        return CompletableFuture.supplyAsync(work, step -> new Thread(step).start());
    }
}
