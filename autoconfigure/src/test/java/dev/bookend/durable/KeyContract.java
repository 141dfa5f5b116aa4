package dev.bookend.durable;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.within;

import dev.bookend.afterresponse.Gate;
import dev.bookend.durable.internal.scheduler.TaskScheduling;
import dev.bookend.durable.internal.store.TaskRow;
import dev.bookend.durable.internal.store.TaskTable;
import dev.bookend.internal.jdbc.Dialect;
import dev.bookend.support.Wait;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Phaser;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.test.util.ReflectionTestUtils;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.support.TransactionTemplate;

/** Delays, keys and cancelling. */
abstract class KeyContract {

    private static final TaskOptions LATER =
            TaskOptions.after(Duration.ofDays(3)).withKey("order-17");

    private final DurableApp node;

    private final DurableTasks durable;

    private final Job job;

    KeyContract(DurableApp node) {
        this.node = node;
        this.durable = node.durable;
        this.job = node.plain;
    }

    @Test
    void aTaskWaitsForItsDelayOrTimeAndOneThatIsPastRunsAtOnce() {
        Instant soon = Instant.now().plusMillis(300);
        List<Instant> times = new CopyOnWriteArrayList<>();
        job.script = payload -> times.add(Instant.now());
        durable.enqueue(job, "in three days", LATER);
        durable.enqueue(job, "past", TaskOptions.at(Instant.MIN));
        node.awaitPending(1);
        durable.enqueue(job, "soon", TaskOptions.at(soon));
        Wait.until("the task to come due", () -> {
            node.wake();
            return node.counts().pending() == 1;
        });
        assertThat(job.started).containsExactly("past", "soon");
        assertThat(times.get(1)).isAfterOrEqualTo(soon);
        assertThat(stored())
                .singleElement()
                .satisfies(task -> assertThat(task.due())
                        .isCloseTo(Instant.now().plus(Duration.ofDays(3)), within(1, ChronoUnit.MINUTES)));
    }

    @Test
    void aTaskMayEnqueueItsSuccessorUnderItsOwnKey() {
        job.script = payload -> durable.enqueue(job, "successor", LATER);
        durable.enqueue(job, "first", TaskOptions.now().withKey("order-17"));

        Wait.untilAsserted(() -> assertThat(payloads()).containsExactly("successor"));
    }

    @Test
    void aKeyMergesOnlyTasksThatWaitAndCancellingLeavesOneThatRuns() {
        TaskOptions once = TaskOptions.now().withKey("k");
        try (Gate gate = new Gate()) {
            job.script = payload -> gate.pass();
            node.transaction.executeWithoutResult(status -> {
                durable.enqueue(job, "first", once);
                durable.enqueue(job, "while it waits", once);
            });
            Wait.until("the task to start", () -> !job.started.isEmpty());
            durable.enqueue(job, "while it runs", once);
            assertThat(durable.cancel(job, "k")).isTrue();
            assertThat(durable.cancel(job, "k")).isFalse();
            assertThat(node.counts().running()).isOne();
        }
        node.awaitPending(0);
        durable.enqueue(job, "afterwards", once);
        node.awaitPending(0);
        assertThat(job.started).containsExactly("first", "afterwards");
    }

    @Test
    void keysDifferByKindAndByEveryCharacterWhateverTheCollation() {
        List<String> keys = List.of("zoe", "Zoe", "zoë", "zoe ", "'; --%", "x".repeat(5000), "x".repeat(5001));
        keys.forEach(key -> durable.enqueue(job, key, LATER.withKey(key)));
        durable.enqueue(node.mail, "other kind", LATER.withKey("zoe"));
        assertThat(node.counts().pending()).isEqualTo(keys.size() + 1);
        assertThat(keys).allMatch(key -> durable.cancel(job, key));
        assertThat(payloads()).containsExactly("other kind");
    }

    @Test
    void enqueueAndCancelFollowTheTransaction() {
        node.transaction.executeWithoutResult(status -> {
            durable.enqueue(job, "rolled back", LATER);
            status.setRollbackOnly();
        });
        assertThat(durable.cancel(job, "order-17")).isFalse();
        durable.enqueue(job, "kept", LATER);
        node.transaction.executeWithoutResult(status -> {
            assertThat(durable.cancel(job, "order-17")).isTrue();
            status.setRollbackOnly();
        });
        assertThat(payloads()).containsExactly("kept");
        node.transaction.executeWithoutResult(status -> {
            assertThat(durable.cancel(job, "order-17")).isTrue();
            assertThat(durable.cancel(job, "order-17")).isFalse();
            durable.enqueue(job, "replaced", LATER);
        });
        assertThat(payloads()).containsExactly("replaced");
    }

    @ParameterizedTest
    @ValueSource(
            ints = {TransactionDefinition.ISOLATION_READ_COMMITTED, TransactionDefinition.ISOLATION_REPEATABLE_READ})
    void aDuplicateThatIsNewerThanTheSnapshotLeavesTheTransactionAlive(int isolation) {
        TransactionTemplate transaction = new TransactionTemplate(node.transaction.getTransactionManager());
        transaction.setIsolationLevel(isolation);
        // The default of MariaDB from 11.6.
        boolean mariaDb = node.app.bean(TaskTable.class).shape().dialect() == Dialect.MARIADB;
        transaction.executeWithoutResult(status -> {
            if (mariaDb) {
                node.jdbc.execute("set innodb_snapshot_isolation = on");
            }
            node.jdbc.queryForList("select version from bookend_tasks");
            durable.enqueue(job, "before", LATER.withKey("before"));
            inBackground(() -> durable.enqueue(job, "first", LATER)).join();
            durable.enqueue(job, "duplicate", LATER);
            durable.enqueue(job, "after", LATER.withKey("after"));
            if (mariaDb) {
                node.jdbc.execute("set innodb_snapshot_isolation = default");
            }
        });
        assertThat(payloads()).containsExactlyInAnyOrder("before", "first", "after");
    }

    @ParameterizedTest(name = "the first commits: {0}")
    @ValueSource(booleans = {true, false})
    void ofThreeTransactionsOnTwoNodesWithOneKeyOneStoresItAndNoneFails(boolean commit) {
        // InnoDB locks differently where it has not yet purged an earlier test's row.
        TaskOptions contested = LATER.withKey("contested-" + commit);
        node.otherNode()
                .withPropertyValues("bookend.durable.auto-startup=false")
                .run(other -> {
                    // Once their patience is over, as after a pause of this thread, rivals may deadlock in InnoDB.
                    Object keyed = ReflectionTestUtils.getField(other.getBean(DurableTasks.class), "keyed");
                    ReflectionTestUtils.setField(
                            ReflectionTestUtils.getField(keyed, "innoDb"), "patience", Duration.ofMinutes(1));
                    TransactionTemplate there =
                            new TransactionTemplate(other.getBean(PlatformTransactionManager.class));
                    List<CompletableFuture<Void>> rivals = new ArrayList<>();
                    node.transaction.executeWithoutResult(status -> {
                        durable.enqueue(job, "first", contested);
                        CountDownLatch begun = new CountDownLatch(2);
                        for (String name : List.of("a", "b")) {
                            rivals.add(inBackground(() -> there.executeWithoutResult(rival -> {
                                other.getBean(DurableTasks.class).enqueue(job, name, LATER.withKey(name));
                                begun.countDown();
                                other.getBean(DurableTasks.class).enqueue(job, "rival", contested);
                            })));
                        }
                        Wait.until("both to begin", () -> begun.getCount() == 0);
                        assertStillWaiting(CompletableFuture.anyOf(rivals.get(0), rivals.get(1)), 200);
                        if (!commit) {
                            status.setRollbackOnly();
                        }
                    });
                    rivals.forEach(CompletableFuture::join);
                });
        assertThat(payloads()).containsExactlyInAnyOrder("a", "b", commit ? "first" : "rival");
    }

    /** Past the time after which H2 gives up on a lock, and after which the waiting is left to InnoDB. */
    @Test
    @Tag("services")
    void aDuplicateOutwaitsALongTransaction() {
        node.transaction
                .execute(status -> {
                    durable.enqueue(job, "first", LATER);
                    CompletableFuture<Void> rival = inBackground(() -> node.transaction.executeWithoutResult(own -> {
                        durable.enqueue(job, "before", LATER.withKey("before"));
                        durable.enqueue(job, "rival", LATER);
                    }));
                    assertStillWaiting(rival, 4500);
                    return rival;
                })
                .join();
        assertThat(payloads()).containsExactlyInAnyOrder("first", "before");
    }

    @Test
    void twoTransactionsThatEachCancelAndThenEnqueueDoNotDeadlock() {
        Phaser both = new Phaser(2);
        Stream.of("a", "b")
                .map(key -> inBackground(() -> node.transaction.executeWithoutResult(status -> {
                    durable.cancel(job, key);
                    both.arriveAndAwaitAdvance();
                    durable.enqueue(job, key, LATER.withKey(key));
                })))
                .toList()
                .forEach(CompletableFuture::join);
        assertThat(payloads()).containsExactlyInAnyOrder("a", "b");
    }

    @Test
    void aTaskThatIsPutOffAfterTheSchedulerHasFetchedItDoesNotRun() {
        Job mail = node.mail;
        Semaphore turns = new Semaphore(0);
        mail.script = payload -> turns.acquire();
        node.transaction.executeWithoutResult(status -> {
            IntStream.range(0, 4).forEach(index -> durable.enqueue(mail, "busy"));
            Instant last = Instant.now();
            Wait.until("the clock to move", () -> TaskTable.now().isAfter(last));
            durable.enqueue(mail, "now", TaskOptions.now().withKey("order-17"));
        });
        Wait.until("every thread to be busy", () -> mail.started.size() == 4);
        assertThat(durable.cancel(mail, "order-17")).isTrue();
        durable.enqueue(mail, "later", LATER);
        turns.release(100);
        durable.enqueue(mail, "last");
        Wait.until("the others to end", () -> node.counts().pending() <= 1);
        assertThat(payloads()).containsExactly("later");
    }

    private static void assertStillWaiting(CompletableFuture<?> work, long millis) {
        assertThatExceptionOfType(TimeoutException.class).isThrownBy(() -> work.get(millis, TimeUnit.MILLISECONDS));
    }

    private static CompletableFuture<Void> inBackground(Runnable work) {
        return CompletableFuture.runAsync(work, step -> new Thread(step).start());
    }

    private List<TaskRow> stored() {
        return node.app.bean(TaskScheduling.class).manual().list();
    }

    private List<Object> payloads() {
        return stored().stream()
                .map(node.app.bean(TaskScheduling.class).manual()::payload)
                .toList();
    }
}
