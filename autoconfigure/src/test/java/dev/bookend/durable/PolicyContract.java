package dev.bookend.durable;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.afterresponse.Gate;
import dev.bookend.afterresponse.ScriptedController;
import dev.bookend.durable.internal.store.TaskRow;
import dev.bookend.durable.internal.store.TaskTable;
import dev.bookend.support.Wait;
import java.util.List;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.slf4j.MDC;
import org.springframework.util.Assert;

/** What each kind may have of its own, and what a task takes along from where it was enqueued. */
abstract class PolicyContract {

    private static final String TRACE_ID = "4bf92f3577b34da6a3ce929d0e0e4736";

    private final DurableApp node;

    private final DurableTasks durable;

    PolicyContract(DurableApp node) {
        this.node = node;
        this.durable = node.durable;
    }

    @ParameterizedTest(name = "written by the first release: {0}")
    @ValueSource(booleans = {false, true})
    void twoHundredTasksOfALimitedKindHoldUpNoOther(boolean bare) throws Throwable {
        try (Gate gate = new Gate()) {
            node.mail.script = payload -> gate.pass();
            node.stopped(() -> {
                for (int index = 0; index < 200; index++) {
                    if (bare) {
                        node.storeBare("mail", "" + index);
                    } else {
                        durable.enqueue(node.mail, "" + index);
                    }
                }
                node.migrate();
            });
            durable.enqueue(node.plain, "other");
            Wait.until("the other kind to run", () -> node.plain.started.size() == 1 && node.mail.started.size() >= 4);
            assertThat(node.mail.started).hasSize(4);
            // The others are neither picked nor put off.
            Wait.until("the others to be due", () -> node.counts().due() == 196);
        }
        node.awaitPending(0);
        assertThat(node.mail.started).hasSize(200).doesNotHaveDuplicates();
    }

    @Test
    void anAttemptThatTakesTooLongIsInterruptedAndTheKindsOwnAttemptsAndBackOffApply() {
        node.slow.script = payload -> new Gate().pass();
        long start = System.nanoTime();
        durable.enqueue(node.slow, "hangs");
        node.pollUntilFailed(1);
        // An attempt that is paused for a second after its time-out is rightly reported.
        boolean paused = System.nanoTime() - start > 1_000_000_000;
        assertThat(node.app.logs().warnings())
                .filteredOn(line -> !(paused && line.contains("but keeps its thread")))
                .extracting(line -> line.replaceAll(".*\\) ", ""))
                .containsExactly(
                        "failed in attempt 1 of 2: timed out. It is tried again in PT0.007S",
                        "failed in attempt 2 of 2: timed out. It is kept as failed");
        assertThat(node.failed()).extracting(TaskRow::pickedBy).containsExactly("timed out");

        node.slow.reset();
        durable.enqueue(node.slow, "quick");
        node.pollUntilFailed(1);
        assertThat(node.slow.started).contains("quick");
    }

    @Test
    void anAttemptThatIgnoresTheInterruptIsReportedAndNotRunBesideItself() {
        try (Gate gate = new Gate()) {
            node.slow.script = payload -> gate.passUninterruptibly();
            durable.enqueue(node.slow, "deaf");
            Wait.until("the warning", () -> {
                node.wake();
                return !node.slow.started.isEmpty()
                        && node.app.logs().warnings().stream()
                                .anyMatch(line -> line.matches("Durable task slow .* but keeps its thread .*"));
            });
            assertThat(node.slow.started).hasSize(1);
        }
        Wait.until("the second attempt", () -> {
            node.wake();
            return node.counts().pending() == 0;
        });
        assertThat(node.slow.started).hasSize(2);
    }

    @Test
    void aPermanentFailureIsKeptAtOnceEvenIfItIsWrapped() {
        node.plain.script = payload -> {
            RuntimeException dead = new PermanentTaskException("No such address");
            throw payload.equals("wrapped") ? new CompletionException(dead) : dead;
        };
        durable.enqueue(node.plain, "bare");
        durable.enqueue(node.plain, "wrapped");
        node.pollUntilFailed(2);
        assertThat(node.failed()).extracting(TaskRow::failures).containsExactly(1, 1);
    }

    @Test
    void eachAttemptHasTheTenantOfItsEnqueueAndLeavesNoneBehind() {
        List<String> seen = new CopyOnWriteArrayList<>();
        node.plain.script = payload -> {
            seen.add(payload + " " + Tenants.CURRENT.get());
            Assert.state(!payload.equals("failing"), "down");
        };
        Tenants.as("nørd\"", () -> durable.enqueue(node.plain, "failing"));
        node.pollUntilFailed(1);
        IntStream.range(0, 12).forEach(index -> durable.enqueue(node.plain, "none"));
        node.awaitPending(0);
        assertThat(seen).hasSize(15).containsOnly("failing nørd\"", "none null");
    }

    @Test
    void aTaskWhoseContextBeanIsMissingDoesNotRunWithoutIt() {
        String document = "{\"version\":2,\"task\":\"plain\",\"context\":{\"gone\":{\"a\":\"b\"}},\"payload\":\"x\"}";
        node.store("orphan", document.getBytes(UTF_8), TaskTable.now());
        node.pollUntilFailed(1);
        assertThat(node.plain.started).isEmpty();
        assertThat(node.failed()).extracting(TaskRow::pickedBy).containsExactly("unknown context");
    }

    @Test
    void theTasksSpanLinksToTheRequestsTrace() {
        List<String> traces = new CopyOnWriteArrayList<>();
        node.plain.script = payload -> {
            traces.add(MDC.get("traceId"));
            throw new PermanentTaskException("down");
        };
        node.app
                .bean(ScriptedController.class)
                .succeed(
                        () -> durable.enqueue(node.plain, "traced"),
                        "traceparent",
                        "00-" + TRACE_ID + "-00f067aa0ba902b7-01");
        node.pollUntilFailed(1);
        assertThat(node.app.bean(DurableApp.Spans.class).finished)
                .filteredOn(span -> "durable plain".equals(span.name()))
                .singleElement()
                .satisfies(span -> {
                    assertThat(span.traceId()).isEqualTo(traces.get(0)).isNotEqualTo(TRACE_ID);
                    assertThat(span.tags()).containsEntry("links[0].traceId", TRACE_ID);
                    assertThat(span.error()).hasMessage("down");
                });
    }
}
