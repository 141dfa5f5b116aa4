package dev.bookend.inbox;

import com.standardwebhooks.Webhook;
import com.standardwebhooks.exceptions.EmptyWebhookSecretException;
import com.standardwebhooks.exceptions.WebhookVerificationException;
import dev.bookend.durable.DurableEventListener;
import dev.bookend.durable.DurableTasks;
import dev.bookend.transaction.RequestTransaction;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import org.springframework.amqp.rabbit.annotation.RabbitListener;
import org.springframework.amqp.support.AmqpHeaders;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.context.annotation.Bean;
import org.springframework.http.HttpStatus;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.messaging.handler.annotation.Header;
import org.springframework.stereotype.Component;
import org.springframework.transaction.annotation.Transactional;
import org.springframework.web.bind.annotation.ExceptionHandler;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestBody;
import org.springframework.web.bind.annotation.RequestHeader;
import org.springframework.web.bind.annotation.ResponseStatus;
import org.springframework.web.bind.annotation.RestController;
import tools.jackson.databind.json.JsonMapper;

/** The examples of the manual's page about the inbox. */
final class Recipes {

    private Recipes() {}

    /** Writes a row for each call, so only the inbox can prevent a second one. */
    record Orders(JdbcTemplate jdbc, AtomicBoolean failsOnce) {

        void markPaid(String orderId) {
            write("paid " + orderId);
        }

        void markShipped(String orderId) {
            write("shipped " + orderId);
        }

        void addBonusPoints(String orderId) {
            write("bonus " + orderId);
        }

        private void write(String effect) {
            jdbc.update("insert into effects values (?)", effect);
            if (failsOnce.getAndSet(false)) {
                throw new IllegalStateException("This delivery fails");
            }
        }
    }

    static class Beans {

        @Bean
        Orders orders(JdbcTemplate jdbc) {
            return new Orders(jdbc, new AtomicBoolean());
        }

        @Bean
        Webhook paymentSignatures(@Value("${payments.webhook-secret}") String secret)
                throws EmptyWebhookSecretException {
            return new Webhook(secret);
        }
    }

    record Payment(String orderId) {}

    @RestController
    record PaymentWebhook(Webhook signatures, JsonMapper json, Inbox inbox, Orders orders) {

        @PostMapping("/webhooks/payments")
        @RequestTransaction(attempts = 3)
        void receive(
                @RequestHeader("webhook-id") String id,
                @RequestHeader("webhook-timestamp") String time,
                @RequestHeader("webhook-signature") String signature,
                @RequestBody String body)
                throws WebhookVerificationException {
            signatures.verify(
                    body,
                    Map.of(
                            "webhook-id", List.of(id),
                            "webhook-timestamp", List.of(time),
                            "webhook-signature", List.of(signature)));
            Payment payment = json.readValue(body, Payment.class);
            if (inbox.firstDelivery("payments", id)) {
                orders.markPaid(payment.orderId());
            }
        }

        @ExceptionHandler(WebhookVerificationException.class)
        @ResponseStatus(HttpStatus.BAD_REQUEST)
        void badSignature() {}
    }

    @Component
    static class Shipments {

        private final Inbox inbox;

        private final Orders orders;

        Shipments(Inbox inbox, Orders orders) {
            this.inbox = inbox;
            this.orders = orders;
        }

        @RabbitListener(queues = "${shipments.queue}")
        @Transactional(rollbackFor = Exception.class)
        void shipped(String orderId, @Header(AmqpHeaders.MESSAGE_ID) String messageId) {
            if (inbox.firstDelivery("shipments", messageId)) {
                orders.markShipped(orderId);
            }
        }
    }

    record OrderPaid(String orderId) {}

    @Component
    static class Bonus {

        private final Inbox inbox;

        private final Orders orders;

        private final DurableTasks durableTasks;

        Bonus(Inbox inbox, Orders orders, DurableTasks durableTasks) {
            this.inbox = inbox;
            this.orders = orders;
            this.durableTasks = durableTasks;
        }

        @DurableEventListener("add-bonus")
        @Transactional(rollbackFor = Exception.class)
        void add(OrderPaid event) {
            if (inbox.firstDelivery("add-bonus", durableTasks.currentAttempt().id())) {
                orders.addBonusPoints(event.orderId());
            }
        }
    }
}
