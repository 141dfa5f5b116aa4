package dev.bookend.test;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import dev.bookend.durable.DurableTask;
import dev.bookend.durable.TaskAttempt;
import dev.bookend.durable.TaskOptions;
import dev.bookend.flash.FlashMessage;
import dev.bookend.lifecycle.FailureReason;
import dev.bookend.test.RecordingDurableTasks.Cancelled;
import dev.bookend.test.RecordingDurableTasks.Enqueued;
import dev.bookend.test.RecordingDurableTasks.Scheduled;
import dev.bookend.test.shop.Mailer;
import dev.bookend.test.shop.OrderController;
import dev.bookend.timing.RequestTiming;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.springframework.mock.web.MockHttpServletResponse;

class FakesTests {

    @Test
    void aTaskThatIsNamedByItsClassIsRecordedAndCancelledByIt() {
        abstract class Remind implements DurableTask<String> {}
        RecordingDurableTasks tasks = new RecordingDurableTasks();
        TaskOptions options = TaskOptions.now().withKey("k").withLabel("order 4711");

        tasks.enqueue(Remind.class, "ann", options);

        assertThat(tasks.enqueued()).containsExactly(new RecordingDurableTasks.Enqueued(Remind.class, "ann"));
        assertThat(tasks.scheduled())
                .containsExactly(new RecordingDurableTasks.Scheduled(Remind.class, "ann", options));
        assertThat(List.of(tasks.cancel(Remind.class, "k"), tasks.cancel(Remind.class, "k")))
                .containsExactly(true, false);
        assertThat(tasks.cancelled()).containsOnly(new RecordingDurableTasks.Cancelled(Remind.class, "k"));
    }

    @Test
    void theCurrentAttemptIsWhatTheTestHasSet() {
        RecordingDurableTasks tasks = new RecordingDurableTasks();
        tasks.setCurrentAttempt("task-1", 3, true);
        assertThat(tasks.currentAttempt())
                .returns("task-1", TaskAttempt::id)
                .returns(3, TaskAttempt::number)
                .returns(true, TaskAttempt::last);

        tasks.clear();
        assertThatIllegalStateException().isThrownBy(tasks::currentAttempt).withMessageContaining("setCurrentAttempt");
    }

    private final Mailer mailer = new Mailer();

    private final List<String> calls = new ArrayList<>();

    @Test
    void aControllerRunsWithoutSpring() throws Exception {
        RecordingFlash flash = new RecordingFlash();
        RecordingAfterResponse afterResponse = new RecordingAfterResponse();

        new OrderController(mailer, afterResponse, new RecordingDurableTasks()).order("kettle", flash);

        assertThat(flash.peek()).containsExactly(new FlashMessage("success", "Ordered kettle"));
        assertThat(mailer.sent()).isEmpty();
        afterResponse.runAll();
        assertThat(mailer.sent()).containsExactly("kettle");
    }

    @Test
    void durableTasksRecordOptionsAndCancellations() {
        RecordingDurableTasks durable = new RecordingDurableTasks();
        DurableTask<String> task = nameless();
        TaskOptions later = TaskOptions.after(Duration.ofDays(3)).withKey("order-17");
        durable.enqueue(task, "receipt");
        durable.enqueue(task, "reminder", later);

        assertThat(durable.cancel(nameless(), "order-17")).isFalse();
        assertThat(durable.cancel(task, "order-17")).isTrue();
        assertThat(durable.cancel(task, "order-17")).isFalse();

        assertThat(durable.enqueued()).containsExactly(new Enqueued(task, "receipt"), new Enqueued(task, "reminder"));
        assertThat(durable.scheduled()).extracting(Scheduled::options).containsExactly(TaskOptions.now(), later);
        assertThat(durable.cancelled()).hasSize(3).endsWith(new Cancelled(task, "order-17"));
        durable.clear();
        assertThat(durable.cancelled()).isEmpty();
    }

    @Test
    void afterResponseKeepsTheRulesOfNamesAndOutcomes() throws Exception {
        RecordingAfterResponse afterResponse = new RecordingAfterResponse();
        afterResponse.run("index", () -> calls.add("old"));
        afterResponse.run("index", () -> afterResponse.run(() -> calls.add("nested")));
        afterResponse.run("mail", () -> calls.add("cancelled"));
        afterResponse.cancel("mail");
        assertThat(afterResponse.names()).containsExactly("index");
        afterResponse.runAll();

        afterResponse.run(() -> calls.add("dropped"));
        afterResponse.always(outcome -> calls.add("heard " + outcome.failureReason()));
        afterResponse.runAll(FakeOutcome.failed("POST", "/orders", 302, FailureReason.MARKED));

        assertThat(calls).containsExactly("nested", "heard MARKED");
        assertThat(afterResponse.pending()).isZero();
    }

    @Test
    void flashTakesByCategory() {
        RecordingFlash flash = new RecordingFlash();
        flash.error("no");
        flash.info("maybe");

        assertThat(flash.take("error")).containsExactly(new FlashMessage("error", "no"));
        assertThat(flash.take()).containsExactly(new FlashMessage("info", "maybe"));
        assertThat(flash.isEmpty()).isTrue();
    }

    @Test
    void flashRefusesWhatTheRealOneRefuses() {
        RecordingFlash flash = new RecordingFlash();

        assertThatIllegalArgumentException().isThrownBy(() -> flash.error(null)).withMessageContaining("needs a text");
        assertThatIllegalArgumentException()
                .isThrownBy(() -> flash.now(" ", "Saved"))
                .withMessageContaining("needs a category");
    }

    @Test
    void theLifecycleKeepsTheLastMarkAndBothOrders() throws Exception {
        RecordingRequestLifecycle lifecycle = new RecordingRequestLifecycle();
        lifecycle.markSucceeded();
        lifecycle.markFailed();
        for (String name : List.of("first", "second")) {
            lifecycle.beforeResponse(response -> calls.add(name));
            lifecycle.onTeardown(() -> calls.add("closed " + name));
        }

        lifecycle.runBeforeResponse(new MockHttpServletResponse());
        lifecycle.runTeardown();

        assertThat(lifecycle.markedFailed()).isTrue();
        assertThat(lifecycle.markedSucceeded()).isFalse();
        assertThat(calls).containsExactly("first", "second", "closed second", "closed first");
    }

    @Test
    void timingKeepsClosedSpansAndTags() {
        RecordingRequestTiming timing = new RecordingRequestTiming();
        try (RequestTiming.Span span = timing.span("pricing")) {
            timing.span("left open");
            timing.tag("seats", 2);
            timing.tag("gone", 1);
            timing.tag("gone", null);
        }

        assertThat(timing.spans()).containsExactly("pricing");
        assertThat(timing.tags()).isEqualTo(Map.of("seats", 2));
    }

    /** As a mock is. */
    private static DurableTask<String> nameless() {
        return new DurableTask<>() {
            @Override
            public String name() {
                return null;
            }

            @Override
            public void run(String payload) {}
        };
    }
}
