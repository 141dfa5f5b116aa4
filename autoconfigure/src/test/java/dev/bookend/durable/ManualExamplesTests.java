package dev.bookend.durable;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.afterresponse.AfterResponse;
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
import org.springframework.transaction.annotation.Transactional;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;

/** The examples of docs/after-response.md and docs/durable-tasks.md, side by side. */
class ManualExamplesTests {

    @Test
    void bothFormsSendTheReceiptOfAnOrderThatWasSaved() {
        try (TestApp app = TestApp.of(Orders.class, Receipts.class, SendReceipt.class, Checkout.class, Shop.class)
                .with(Extra.JDBC)
                .property("bookend.durable.enabled", true)
                .start()) {
            JdbcTemplate jdbc = app.bean(JdbcTemplate.class);
            jdbc.execute("create table orders (id identity, item varchar, receipt_sent boolean default false)");

            assertThat(app.client().postForm("/orders", "item=tea").status()).isEqualTo(200);
            assertThat(app.bean(Checkout.class).order("cake")).isEqualTo(2);

            Wait.untilAsserted(
                    () -> assertThat(jdbc.queryForList("select item from orders where receipt_sent", String.class))
                            .containsExactlyInAnyOrder("tea", "cake"));
        }
    }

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

    @RestController
    static class Shop {

        private final Orders orders;

        private final Receipts receipts;

        private final AfterResponse afterResponse;

        Shop(Orders orders, Receipts receipts, AfterResponse afterResponse) {
            this.orders = orders;
            this.receipts = receipts;
            this.afterResponse = afterResponse;
        }

        @PostMapping("/orders")
        long order(@RequestParam String item) {
            long orderId = orders.save(item);
            afterResponse.run(() -> receipts.send(orderId));
            return orderId;
        }
    }

    @Service
    static class Receipts {

        private final Orders orders;

        Receipts(Orders orders) {
            this.orders = orders;
        }

        @Transactional
        public void send(long orderId) {
            orders.markReceiptSent(orderId);
        }
    }

    record Receipt(long orderId) {}

    @Component
    static class SendReceipt implements DurableTask<Receipt> {

        private final Receipts receipts;

        SendReceipt(Receipts receipts) {
            this.receipts = receipts;
        }

        @Override
        public String name() {
            return "send-receipt";
        }

        @Override
        public void run(Receipt receipt) {
            receipts.send(receipt.orderId());
        }
    }

    @Service
    static class Checkout {

        private final Orders orders;

        private final DurableTasks durableTasks;

        private final SendReceipt sendReceipt;

        Checkout(Orders orders, DurableTasks durableTasks, SendReceipt sendReceipt) {
            this.orders = orders;
            this.durableTasks = durableTasks;
            this.sendReceipt = sendReceipt;
        }

        @Transactional
        public long order(String item) {
            long orderId = orders.save(item);
            durableTasks.enqueue(sendReceipt, new Receipt(orderId));
            return orderId;
        }
    }

    record Orders(JdbcTemplate jdbc) {

        long save(String item) {
            return jdbc.queryForObject(
                    "select id from final table (insert into orders (item) values (?))", Long.class, item);
        }

        void markReceiptSent(long id) {
            jdbc.update("update orders set receipt_sent = true where id = ?", id);
        }
    }
}
