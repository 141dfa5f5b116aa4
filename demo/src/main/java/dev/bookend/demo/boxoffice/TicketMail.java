package dev.bookend.demo.boxoffice;

import dev.bookend.durable.DurableTask;
import org.springframework.stereotype.Component;

/** A paid ticket must not be lost to a crash, so it goes out as a durable task. */
@Component
class TicketMail implements DurableTask<Long> {

    private final Bookings bookings;

    private final Outbox outbox;

    TicketMail(Bookings bookings, Outbox outbox) {
        this.bookings = bookings;
        this.outbox = outbox;
    }

    @Override
    public String name() {
        return "ticket-mail";
    }

    @Override
    public void run(Long bookingId) throws InterruptedException {
        Ticket ticket = Ticket.of(bookings.findWithSeatsById(bookingId));
        if (!outbox.has(ticket.reference())) { // A durable task runs at least once, so perhaps twice.
            outbox.send(ticket);
        }
    }
}
