package dev.bookend.durable;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import dev.bookend.test.WaitingTasks;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.test.context.SpringBootTest;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Import;
import org.springframework.test.annotation.DirtiesContext;
import org.springframework.test.context.ContextConfiguration;
import org.springframework.test.context.TestPropertySource;
import org.springframework.transaction.annotation.Transactional;

/** The reminder of docs/durable-tasks.md, and the test of it in docs/testing.md. */
@SpringBootTest(properties = "bookend.durable.auto-startup=false")
@ContextConfiguration(classes = ReminderExampleTests.Shop.class)
@TestPropertySource(properties = {"bookend.durable.enabled=true", "test.extras=JDBC"})
@DirtiesContext
class ReminderExampleTests {

    @Autowired
    ApplicationContext context;

    @Autowired
    Invoices invoices;

    @Autowired
    Outbox outbox;

    @BeforeEach
    void clean() {
        WaitingTasks.of(context).clear();
        outbox.clear();
    }

    @Test
    void onlyAnUnpaidInvoiceGetsAReminder() throws Exception {
        invoices.issue(1, "ann@example.org");
        invoices.issue(2, "bob@example.org");
        invoices.markPaid(1);

        WaitingTasks.of(context).runAll();

        assertThat(outbox.recipients()).containsExactly("bob@example.org");
    }

    @Test
    @Transactional
    void aDeadAddressIsGivenUpAtOnce() {
        invoices.issue(3, "nobody@example.invalid");
        WaitingTasks tasks = WaitingTasks.of(context);
        assertThatExceptionOfType(PermanentTaskException.class).isThrownBy(tasks::runAll);
        assertThat(tasks.list()).isEmpty();
    }

    record Reminder(long invoiceId, String email) {}

    static class Invoices {

        private final DurableTasks durableTasks;

        Invoices(DurableTasks durableTasks) {
            this.durableTasks = durableTasks;
        }

        @Transactional
        public void issue(long invoiceId, String email) {
            TaskOptions options = TaskOptions.after(Duration.ofDays(3)).withKey("invoice-" + invoiceId);
            durableTasks.enqueue(SendReminder.class, new Reminder(invoiceId, email), options);
        }

        @Transactional
        public void markPaid(long invoiceId) {
            durableTasks.cancel(SendReminder.class, "invoice-" + invoiceId);
        }
    }

    record SendReminder(Outbox outbox) implements DurableTask<Reminder> {

        @Override
        public String name() {
            return "send-reminder";
        }

        @Override
        public void run(Reminder reminder) {
            try {
                outbox.send(reminder.email());
            } catch (UnknownHostException ex) {
                throw new PermanentTaskException("The address does not exist", ex);
            }
        }
    }

    static class Outbox {

        private final List<String> recipients = new ArrayList<>();

        void send(String email) throws UnknownHostException {
            if (email.endsWith(".invalid")) {
                throw new UnknownHostException(email);
            }
            recipients.add(email);
        }

        List<String> recipients() {
            return recipients;
        }

        void clear() {
            recipients.clear();
        }
    }

    @EnableAutoConfiguration
    @Import({Invoices.class, SendReminder.class, Outbox.class})
    static class Shop {}
}
