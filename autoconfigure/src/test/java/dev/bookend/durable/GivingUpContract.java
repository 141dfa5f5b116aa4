package dev.bookend.durable;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.within;

import dev.bookend.afterresponse.Gate;
import dev.bookend.support.TestDatabase;
import dev.bookend.support.Wait;
import dev.bookend.test.WaitingTasks;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.util.Assert;

/** What a task knows of itself, and when its method {@code failed} is called. */
abstract class GivingUpContract {

    private final TestDatabase database;

    /** What all nodes have done, in order. */
    private final List<String> journal = new CopyOnWriteArrayList<>();

    GivingUpContract(TestDatabase database) {
        this.database = database;
    }

    @Test
    void anIdIsTheSameForEachAttemptAndNewForEachEnqueueEvenUnderOneKey() {
        List<String> ids = new CopyOnWriteArrayList<>();
        try (TestNode node = new TestNode(database, "attempts=2")) {
            node.job.script = payload -> {
                TaskAttempt attempt = node.durable.currentAttempt();
                ids.add(attempt.id());
                journal.add(attempt.number() + " " + attempt.last());
                Assert.state(attempt.last(), "down");
            };
            for (TaskOptions options : List.of(TaskOptions.now(), keyed(), keyed())) {
                node.durable.enqueue(node.job, "x", options);
                node.awaitNoRows();
            }
            assertThatIllegalStateException()
                    .isThrownBy(node.durable::currentAttempt)
                    .withMessageContaining("no durable task");
        }
        assertThat(journal).containsExactly("1 false", "2 true", "1 false", "2 true", "1 false", "2 true");
        assertThat(List.of(ids.get(0), ids.get(2), ids.get(4)))
                .containsExactly(ids.get(1), ids.get(3), ids.get(5))
                .doesNotHaveDuplicates()
                .allMatch(id -> id.matches("[a-z0-9-]{1,64}"));
    }

    @Test
    void aSuccessorWaitsThroughTheRetriesOfItsKeyAndCancellingRemovesBoth() throws Exception {
        try (TestNode node = new TestNode(database, "auto-startup=false")) {
            WaitingTasks tasks = WaitingTasks.of(node.context);
            node.job.script = payload -> {
                throw new CompletionException(new RetryLaterException("429", Duration.ofDays(2)));
            };
            node.durable.enqueue(node.job, "first", keyed());
            assertThatException().isThrownBy(tasks::runAll).withCauseInstanceOf(RetryLaterException.class);
            node.durable.enqueue(node.job, "second", keyed());

            assertThat(tasks.runDue()).isZero();
            assertThat(tasks.list()).extracting(WaitingTasks.Waiting::payload).containsExactly("second", "first");
            assertThat(tasks.list().get(1).dueAt())
                    .isCloseTo(Instant.now().plus(Duration.ofDays(2)), within(1, ChronoUnit.MINUTES));
            node.job.reset();
            assertThat(tasks.runAll()).isEqualTo(2);
            assertThat(node.job.started).containsExactly("first", "second");

            node.job.script = payload -> Assert.state(false, "down");
            node.durable.enqueue(node.job, "third", keyed());
            assertThatIllegalStateException().isThrownBy(tasks::runAll);
            node.durable.enqueue(node.job, "fourth", keyed());
            assertThat(node.durable.cancel(node.job, "k")).isTrue();
            assertThat(node.rows()).isZero();
        }
    }

    @ParameterizedTest
    @CsvSource({
        "last attempt, run|run|failed: IOException in attempt 2, IOException",
        "permanent, run|failed: PermanentTaskException in attempt 1, PermanentTaskException",
        "time-out, run|run|failed: Exceeded in attempt 2, timed out"
    })
    void failedIsCalledOnceWithWhatTheLastAttemptThrew(String way, String calls, String reason) {
        String timeout = "tasks.charge.timeout=" + (way.equals("time-out") ? "100ms" : "1m");
        Job.Script script = payload -> {
            if (way.equals("time-out")) {
                new Gate().pass();
            }
            throw way.equals("permanent") ? new PermanentTaskException("declined") : new IOException("down");
        };
        try (TestNode node = node(script, payload -> Assert.state(false, "It may throw"), "attempts=2", timeout)) {
            node.durable.enqueue(Charge.class, "x", keyed());

            assertThat(awaitReason(node)).isEqualTo(reason);
            assertThat(journal).containsExactly(calls.split("\\|"));
        }
    }

    @Test
    void failedIsCalledWhenNodeAfterNodeIsLost() {
        try (Gate gate = new Gate();
                TestNode first = node(payload -> gate.pass(), payload -> {}, "attempts=1", "heartbeat=1h")) {
            first.durable.enqueue(Charge.class, "x");
            gate.awaitArrival();
            first.cutOff = true;
            try (TestNode second = node(payload -> gate.pass(), payload -> {}, "attempts=1", "heartbeat=50ms")) {
                Wait.until("the second node to take over", () -> journal.size() == 2);
                second.cutOff = true;
                try (TestNode third = node(payload -> {}, payload -> {}, "attempts=1", "heartbeat=50ms")) {
                    assertThat(awaitReason(third)).isEqualTo("node lost");
                    assertThat(journal).containsExactly("run", "run", "failed: IllegalStateException in attempt 2");
                } finally {
                    gate.open();
                }
            }
        }
    }

    @Test
    void ifTheNodeDiesAsItCallsFailedAnotherCallsItAndTheTaskIsNeitherRunNorCancelled() {
        Job.Script declined = payload -> {
            throw new PermanentTaskException("declined");
        };
        try (Gate gate = new Gate();
                TestNode first = node(declined, payload -> gate.pass(), "heartbeat=1h")) {
            first.durable.enqueue(Charge.class, "x", keyed());
            gate.awaitArrival();
            first.cutOff = true;
            try (TestNode withoutTheBean = new TestNode(database, "heartbeat=50ms");
                    TestNode web = node(payload -> {}, payload -> {}, "auto-startup=false")) {
                Wait.until(
                        "the row to be put back",
                        () -> !withoutTheBean.jdbc.queryForObject("select picked from bookend_tasks", Boolean.class));
                assertThat(web.durable.cancel(Charge.class, "k")).isFalse();
            }
            try (TestNode second = node(payload -> {}, payload -> {})) {

                assertThat(awaitReason(second)).isEqualTo("PermanentTaskException");
                assertThat(journal)
                        .containsExactly(
                                "run",
                                "failed: PermanentTaskException in attempt 1",
                                "failed: IllegalStateException in attempt 1");
            } finally {
                gate.open();
            }
        }
    }

    @Test
    void ifTheNodeDiesBeforeItCanRecordTheLastFailureAnotherEndsTheTask() {
        Job.Script down = payload -> Assert.state(false, "down");
        try (TestNode first = node(down, payload -> {}, "attempts=1", "heartbeat=1h")) {
            first.context.getBean(Charge.class).script = payload -> {
                first.cutOff = true;
                throw new IOException("down");
            };
            first.durable.enqueue(Charge.class, "x");
            Wait.until("the node to die", () -> first.cutOff);
            try (TestNode second = node(down, payload -> {}, "attempts=1", "heartbeat=50ms")) {
                awaitReason(second);
                assertThat(journal).containsExactly("run", "run", "failed: IllegalStateException in attempt 2");
            }
        }
    }

    private static TaskOptions keyed() {
        return TaskOptions.now().withKey("k");
    }

    private static String awaitReason(TestNode node) {
        String sql = "select picked_by from bookend_tasks where task_name = 'bookend-failed'";
        Wait.until(
                "the task to be kept as failed",
                () -> !node.jdbc.queryForList(sql).isEmpty());
        return node.jdbc.queryForObject(sql, String.class);
    }

    @Test
    void anInterruptThatATaskLeavesBehindDoesNotReachWhatFollows() {
        Job.Script script = payload -> {
            Thread.currentThread().interrupt();
            throw new PermanentTaskException("declined");
        };
        Job.Script failed =
                payload -> journal.add("interrupted: " + Thread.currentThread().isInterrupted());
        try (TestNode node = node(script, failed)) {
            node.durable.enqueue(Charge.class, "x");

            assertThat(awaitReason(node)).isEqualTo("PermanentTaskException");
            assertThat(journal).endsWith("interrupted: false");
        }
    }

    private TestNode node(Job.Script run, Job.Script failed, String... properties) {
        return new TestNode(
                database,
                node -> node.context.registerBean(Charge.class, () -> new Charge(node, run, failed)),
                properties);
    }

    class Charge extends Job {

        private final TestNode node;

        private final Job.Script failed;

        Charge(TestNode node, Job.Script run, Job.Script failed) {
            super("charge");
            this.node = node;
            this.script = run;
            this.failed = failed;
        }

        @Override
        public void run(String payload) throws Exception {
            journal.add("run");
            super.run(payload);
        }

        @Override
        public void failed(String payload, Throwable cause) {
            int attempt =
                    node.context.getBean(DurableTasks.class).currentAttempt().number();
            journal.add("failed: " + cause.getClass().getSimpleName() + " in attempt " + attempt);
            try {
                failed.run(payload);
            } catch (Exception ex) {
                throw new IllegalStateException(ex);
            }
        }
    }
}
