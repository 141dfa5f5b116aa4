package dev.bookend.demo.boxoffice;

import dev.bookend.timing.RequestTiming;
import org.springframework.context.ApplicationEventPublisher;
import org.springframework.jdbc.core.simple.JdbcClient;
import org.springframework.stereotype.Service;

/**
 * Stands in for a payment provider's library. There the browser has the card authorized, and the form brings the signed
 * answer. Here one test card counts as authorized and every other as declined.
 */
@Service
public class Payments {

    /** The card that is accepted. */
    public static final String GOOD_CARD = "4242424242424242";

    /** A card that is declined. */
    public static final String DECLINED_CARD = "4000000000000002";

    private final JdbcClient jdbc;

    private final RequestTiming timing;

    private final ApplicationEventPublisher events;

    Payments(JdbcClient jdbc, RequestTiming timing, ApplicationEventPublisher events) {
        this.jdbc = jdbc;
        this.timing = timing;
        this.events = events;
    }

    /** Returns whether the card was authorized. It makes no remote call, so it is safe in the transaction. */
    boolean recordAuthorization(Booking booking, String card) {
        try (RequestTiming.Span span = timing.span("payment")) {
            if (!GOOD_CARD.equals(card)) {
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
    void charge(long bookingId) {
        jdbc.sql("""
                insert into charges (booking_id, amount)
                select booking_id, amount from payments
                where booking_id = :id and not exists (select 1 from charges where booking_id = :id)
                """).param("id", bookingId).update();
    }

    record Paid(String reference) {}
}
