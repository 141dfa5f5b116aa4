package dev.bookend.demo.boxoffice;

import dev.bookend.durable.DurableEventListener;
import org.springframework.stereotype.Component;

/** A paid ticket must not be lost to a crash, so it goes out as a durable task. */
@Component
class TicketMail {

    private final Bookings bookings;

    private final Outbox outbox;

    TicketMail(Bookings bookings, Outbox outbox) {
        this.bookings = bookings;
        this.outbox = outbox;
    }

    @DurableEventListener(value = "ticket-mail", label = "booking LB-{bookingId}")
    void send(SeatsBooked event) throws InterruptedException {
        Ticket ticket = Ticket.of(bookings.findWithSeatsById(event.bookingId()));
        if (!outbox.has(ticket.reference())) { // A durable task runs at least once, so perhaps twice.
            outbox.send(ticket);
        }
    }
}
