package dev.bookend.test;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import dev.bookend.afterresponse.AfterResponse;
import dev.bookend.durable.DurableEventListener;
import dev.bookend.durable.DurableTasks;
import dev.bookend.flash.Flash;
import dev.bookend.idempotency.Idempotency;
import dev.bookend.lifecycle.FailureReason;
import dev.bookend.lifecycle.RequestLifecycle;
import dev.bookend.test.RecordingDurableTasks.Enqueued;
import dev.bookend.test.shop.Mailer;
import dev.bookend.test.shop.ShopApplication;
import dev.bookend.timing.RequestTiming;
import java.util.List;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.RepeatedTest;
import org.junit.jupiter.api.Test;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Import;
import org.springframework.test.context.ContextConfiguration;
import org.springframework.test.context.TestPropertySource;
import org.springframework.test.context.transaction.TestTransaction;
import org.springframework.transaction.annotation.Transactional;

/** A {@code @DataJpaTest} of a service that uses Bookend. That annotation has moved, so a subclass has it. */
@ContextConfiguration(classes = ShopApplication.class)
@Import({DataSliceContract.Checkout.class, Mailer.class})
@TestPropertySource(properties = {"test.extras=JDBC,JPA", "bookend.durable.enabled=true", "bookend.inbox.enabled=true"})
@Transactional
abstract class DataSliceContract {

    @Autowired
    Checkout checkout;

    @Autowired
    Mailer mailer;

    @Autowired
    RecordingDurableTasks durableTasks;

    @Autowired
    RecordingAfterResponse afterResponse;

    @Autowired
    ApplicationContext context;

    @RepeatedTest(2)
    void eachFakeHasTheCallsOfThisTestAlone() {
        checkout.place("kettle");

        assertThat(durableTasks.enqueued()).containsExactly(new Enqueued(mailer, "kettle"));
        assertThat(afterResponse.names()).containsExactly("mail");

        assertThat(afterResponse.pending()).isEqualTo(2);
        assertThat(context.getBean(Flash.class).peek()).hasSize(1);
        assertThat(context.getBean(RecordingRequestTiming.class).spans()).hasSize(1);
        assertThat(context.getBean(Idempotency.class).newFormKey()).isEqualTo("form-key-1");
        assertThat(context.getBean(RecordingRequestLifecycle.class).markedFailed())
                .isFalse();
        context.getBean(RequestLifecycle.class).markFailed();
    }

    @RepeatedTest(2)
    void theInboxKnowsWhatThisTestHasCommitted() {
        FakeInbox inbox = context.getBean(FakeInbox.class);
        assertThat(inbox.firstDelivery("payments", "1")).isTrue();
        TestTransaction.end();
        assertThat(inbox.recorded("payments")).isEmpty();

        TestTransaction.start();
        assertThat(inbox.firstDelivery("payments", "1")).isTrue();
        TestTransaction.flagForCommit();
        TestTransaction.end();

        TestTransaction.start();
        assertThat(inbox.firstDelivery("payments", "1")).isFalse();
        assertThat(inbox.firstDelivery("shipments", "1")).isTrue();
        TestTransaction.end();
        assertThat(inbox.recorded("payments")).containsExactly("1");
        assertThatIllegalArgumentException().isThrownBy(() -> inbox.firstDelivery("payments", " "));
    }

    @Test
    void aDurableListenerIsRecordedAndNotCalled() {
        context.publishEvent(new Placed("lamp"));

        assertThat(durableTasks.enqueued()).extracting(Enqueued::payload).containsExactly(new Placed("lamp"));
        assertThat(mailer.sent()).doesNotContain("heard of lamp");
    }

    @Test
    @Transactional(readOnly = true)
    void theFakesRefuseAReadOnlyTransactionAsTheRealBeansDo() {
        FakeInbox inbox = context.getBean(FakeInbox.class);
        List<ThrowingCallable> writes = List.of(
                () -> durableTasks.enqueue(mailer, "lamp"),
                () -> durableTasks.cancel(mailer, "lamp"),
                () -> inbox.firstDelivery("payments", "1"));

        assertThat(writes)
                .allSatisfy(write ->
                        assertThatIllegalStateException().isThrownBy(write).withMessageContaining("read-only"));
    }

    @Test
    void theFakesFollowARollback() throws Exception {
        checkout.place("rug");
        TestTransaction.end();

        afterResponse.runAll();

        assertThat(durableTasks.enqueued()).isEmpty();
        assertThat(mailer.sent()).contains("sorry about the rug").doesNotContain("rug");
    }

    @Test
    void theFakesFollowACommitEvenIfTheRequestFails() throws Exception {
        checkout.place("vase");
        TestTransaction.flagForCommit();
        TestTransaction.end();

        afterResponse.runAll(FakeOutcome.failed("POST", "/", 500, FailureReason.STATUS));

        assertThat(durableTasks.enqueued()).hasSize(1);
        assertThat(mailer.sent()).contains("vase").doesNotContain("sorry about the vase");
    }

    record Placed(String item) {}

    static class Checkout {

        @Autowired
        DurableTasks durableTasks;

        @Autowired
        AfterResponse afterResponse;

        @Autowired
        Flash flash;

        @Autowired
        RequestTiming timing;

        @Autowired
        Mailer mailer;

        @Transactional
        public void place(String item) {
            durableTasks.enqueue(mailer, item);
            afterResponse.run("mail", () -> mailer.send(item));
            afterResponse.onRollback(() -> mailer.send("sorry about the " + item));
            flash.success("Ordered " + item);
            timing.span("pricing").close();
        }

        @DurableEventListener("hear")
        public void hear(Placed event) {
            mailer.send("heard of " + event.item());
        }
    }
}
