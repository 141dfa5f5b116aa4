package dev.bookend.durable;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.Extra;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import java.util.UUID;
import org.junit.jupiter.api.Test;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.dao.DuplicateKeyException;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.stereotype.Component;
import org.springframework.stereotype.Service;

/** The refund of docs/durable-tasks.md and docs/reference/durable-tasks.md. */
class ManualExamplesTests {

    @Test
    void aTaskMayCallTheServiceThatEnqueuesItAndARepeatChangesNothing() {
        try (TestApp app = TestApp.of(Wallets.class, PayRefund.class)
                .with(Extra.JDBC)
                .property("bookend.durable.enabled", true)
                .start()) {
            JdbcTemplate jdbc = app.bean(JdbcTemplate.class);
            jdbc.execute("create table credits (refund_key uuid primary key, cents int)");
            app.bean(Wallets.class).refund(500);
            Wait.until(
                    "the refund",
                    () -> !jdbc.queryForList("select 1 from credits").isEmpty());
            UUID key = jdbc.queryForObject("select refund_key from credits", UUID.class);
            app.bean(PayRefund.class).run(new Refund(key, 500));
            assertThat(jdbc.queryForList("select cents from credits", Integer.class))
                    .containsExactly(500);
        }
    }

    record Refund(UUID key, int cents) {}

    @Service
    record Wallets(JdbcTemplate jdbc, DurableTasks durableTasks, ObjectProvider<PayRefund> payRefund) {

        void refund(int cents) {
            durableTasks.enqueue(payRefund.getObject(), new Refund(UUID.randomUUID(), cents));
        }

        void credit(UUID key, int cents) {
            jdbc.update("insert into credits (refund_key, cents) values (?, ?)", key, cents);
        }
    }

    @Component
    record PayRefund(Wallets wallets) implements DurableTask<Refund> {

        @Override
        public String name() {
            return "pay-refund";
        }

        @Override
        public void run(Refund refund) {
            try {
                wallets.credit(refund.key(), refund.cents());
            } catch (DuplicateKeyException ignored) {
                // An earlier attempt has paid it.
            }
        }
    }
}
