package dev.bookend.inbox;

import com.standardwebhooks.Webhook;
import com.standardwebhooks.exceptions.EmptyWebhookSecretException;
import com.standardwebhooks.exceptions.WebhookVerificationException;
import dev.bookend.durable.DurableEventListener;
import dev.bookend.durable.DurableTasks;
import dev.bookend.idempotency.Idempotent;
import dev.bookend.support.ChildApp;
import dev.bookend.support.Client;
import dev.bookend.support.Extra;
import dev.bookend.support.TestApp;
import dev.bookend.transaction.RequestTransaction;
import java.io.IOException;
import java.util.UUID;
import org.springframework.context.ApplicationEventPublisher;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.transaction.annotation.Transactional;
import org.springframework.util.Assert;
import org.springframework.util.MultiValueMap;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestBody;
import org.springframework.web.bind.annotation.RequestHeader;
import org.springframework.web.bind.annotation.RestController;

/** One process of the shop in {@link WholeChainTests}. Nothing in its tables is unique, so each repeat would show. */
@RestController
class ChainShop {

    private final Client provider = new Client(Integer.getInteger("provider.port"));

    private final Webhook signatures = new Webhook(Signatures.SECRET);

    private final JdbcTemplate jdbc;

    private final ApplicationEventPublisher events;

    private final DurableTasks tasks;

    private final Inbox inbox;

    ChainShop(JdbcTemplate jdbc, ApplicationEventPublisher events, DurableTasks tasks, Inbox inbox)
            throws EmptyWebhookSecretException {
        this.jdbc = jdbc;
        this.events = events;
        this.tasks = tasks;
        this.inbox = inbox;
    }

    public static void main(String[] args) throws IOException {
        ChildApp.serve(TestApp.of(ChainShop.class)
                .with(Extra.JDBC)
                .property("spring.datasource.hikari.maximum-pool-size", 8)
                .property("bookend.timing.enabled", false)
                .property("bookend.idempotency.initialize-schema", "always")
                .property("bookend.inbox.enabled", true)
                .property("bookend.inbox.initialize-schema", "always")
                .property("bookend.durable.enabled", true)
                .property("bookend.durable.initialize-schema", "always")
                .property("bookend.durable.attempts", 20)
                .property("bookend.durable.backoff", "100ms")
                .property("bookend.durable.heartbeat", "1s")
                .property("bookend.durable.poll-interval", "200ms"));
    }

    @PostMapping("/orders")
    @Idempotent(required = true)
    String order(int number) {
        String id = number + "_" + UUID.randomUUID();
        jdbc.update("insert into orders values (?)", id);
        events.publishEvent(new Ordered(id));
        return id;
    }

    @DurableEventListener("charge")
    void charge(Ordered event) {
        int status = provider.post(
                        "/charges?" + event.orderId(),
                        "Idempotency-Key",
                        tasks.currentAttempt().id())
                .status();
        Assert.state(status == 200, "The provider has failed");
    }

    @PostMapping("/webhooks/payments")
    @RequestTransaction(attempts = 3)
    void paid(
            @RequestHeader("webhook-id") String id,
            @RequestHeader MultiValueMap<String, String> headers,
            @RequestBody String orderId)
            throws WebhookVerificationException {
        signatures.verify(orderId, headers);
        if (inbox.firstDelivery("payments", id)) {
            events.publishEvent(new Paid(orderId));
        }
    }

    @DurableEventListener("receipt")
    @Transactional
    void writeReceipt(Paid event) {
        if (inbox.firstDelivery("receipt", tasks.currentAttempt().id())) {
            jdbc.update("insert into receipts values (?)", event.orderId());
        } else {
            jdbc.update("insert into repeated_tasks values (?)", event.orderId());
        }
    }

    record Ordered(String orderId) {}

    record Paid(String orderId) {}
}
