package dev.bookend.demo.boxoffice;

import com.standardwebhooks.exceptions.WebhookSigningException;
import dev.bookend.timing.RequestTiming;
import org.springframework.context.ApplicationEventPublisher;
import org.springframework.jdbc.core.simple.JdbcClient;
import org.springframework.stereotype.Service;

/**
 * Stands in for a payment provider's library. There the browser has the card authorized, and the form brings the signed
 * answer. Here two test cards count as authorized and every other as declined.
 */
@Service
public class Payments {

    /** The card that is accepted. */
    public static final String GOOD_CARD = "4242424242424242";

    /** A card that is accepted, and whose confirmation the provider delivers three times. */
    public static final String THRICE_CONFIRMED_CARD = "4000000000000333";

    /** A card that is declined. */
    public static final String DECLINED_CARD = "4000000000000002";

    private final JdbcClient jdbc;

    private final RequestTiming timing;

    private final ApplicationEventPublisher events;

    private final WebhookSender webhooks;

    Payments(JdbcClient jdbc, RequestTiming timing, ApplicationEventPublisher events, WebhookSender webhooks) {
        this.jdbc = jdbc;
        this.timing = timing;
        this.events = events;
        this.webhooks = webhooks;
    }

    /** Returns whether the card was authorized. It makes no remote call, so it is safe in the transaction. */
    boolean recordAuthorization(Booking booking, String card) {
        try (RequestTiming.Span span = timing.span("payment")) {
            if (!GOOD_CARD.equals(card) && !THRICE_CONFIRMED_CARD.equals(card)) {
                return false;
            }
            jdbc.sql("insert into payments (booking_id, amount, card_ending) values (?, ?, ?)")
                    .params(booking.id(), booking.total(), card.substring(card.length() - 4))
                    .update();
            events.publishEvent(new Paid(booking.reference()));
            return true;
        }
    }

    /** The remote call. A durable task may run twice, so the booking is the key by which a repeat is known. */
    void charge(long bookingId) throws WebhookSigningException {
        jdbc.sql("""
                insert into charges (booking_id, amount)
                select booking_id, amount from payments
                where booking_id = :id and not exists (select 1 from charges where booking_id = :id)
                """).param("id", bookingId).update();
        confirm(bookingId);
    }

    /** The provider calls back. If that fails, so does the charge's task, whose retries stand for the provider's. */
    private void confirm(long bookingId) throws WebhookSigningException {
        Authorization paid = jdbc.sql("select amount, card_ending from payments where booking_id = ?")
                .param(bookingId)
                .query(Authorization.class)
                .single();
        int deliveries = THRICE_CONFIRMED_CARD.endsWith(paid.cardEnding()) ? 3 : 1;
        for (int i = 0; i < deliveries; i++) {
            webhooks.deliver(new PaymentWebhook.Confirmation(bookingId, paid.amount()));
        }
    }

    record Authorization(int amount, String cardEnding) {}

    record Paid(String reference) {}
}
