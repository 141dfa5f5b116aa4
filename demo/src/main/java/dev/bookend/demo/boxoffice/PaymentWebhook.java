package dev.bookend.demo.boxoffice;

import com.standardwebhooks.Webhook;
import com.standardwebhooks.exceptions.WebhookVerificationException;
import dev.bookend.inbox.Inbox;
import dev.bookend.transaction.RequestTransaction;
import java.util.List;
import java.util.Map;
import org.springframework.http.HttpStatus;
import org.springframework.jdbc.core.simple.JdbcClient;
import org.springframework.web.bind.annotation.ExceptionHandler;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestBody;
import org.springframework.web.bind.annotation.RequestHeader;
import org.springframework.web.bind.annotation.ResponseStatus;
import org.springframework.web.bind.annotation.RestController;
import tools.jackson.databind.json.JsonMapper;

/** Adds a payment to the takings when the provider confirms it, which the provider may do more than once. */
@RestController
class PaymentWebhook {

    static final String PATH = "/webhooks/payments";

    private final Webhook signatures;

    private final JsonMapper json;

    private final Inbox inbox;

    private final JdbcClient jdbc;

    PaymentWebhook(Webhook signatures, JsonMapper json, Inbox inbox, JdbcClient jdbc) {
        this.signatures = signatures;
        this.json = json;
        this.inbox = inbox;
        this.jdbc = jdbc;
    }

    @PostMapping(PATH)
    @RequestTransaction(attempts = 3)
    String receive(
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
        if (!inbox.firstDelivery("payments", id)) {
            return "duplicate";
        }
        jdbc.sql("insert into takings (booking_id, amount) values (:bookingId, :amount)")
                .paramSource(json.readValue(body, Confirmation.class))
                .update();
        return "confirmed";
    }

    @ExceptionHandler(WebhookVerificationException.class)
    @ResponseStatus(HttpStatus.BAD_REQUEST)
    void badSignature() {}

    record Confirmation(long bookingId, int amount) {}
}
