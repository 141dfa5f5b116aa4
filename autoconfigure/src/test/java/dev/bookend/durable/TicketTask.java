package dev.bookend.durable;

import java.io.IOException;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import org.slf4j.MDC;

/** Notes each attempt, and fails as often as it is told to. */
class TicketTask implements DurableTask<Ticket> {

    final List<Attempt> attempts = new CopyOnWriteArrayList<>();

    final AtomicInteger failures = new AtomicInteger();

    record Attempt(Ticket ticket, String requestId, String thread, Instant at) {}

    @Override
    public String name() {
        return "send-ticket";
    }

    @Override
    public void run(Ticket ticket) throws IOException {
        attempts.add(
                new Attempt(ticket, MDC.get("requestId"), Thread.currentThread().getName(), Instant.now()));
        if (failures.getAndDecrement() > 0) {
            throw new IOException("No mailbox for " + ticket.email());
        }
    }

    List<Ticket> tickets() {
        return attempts.stream().map(Attempt::ticket).toList();
    }

    void reset() {
        attempts.clear();
        failures.set(0);
    }
}
