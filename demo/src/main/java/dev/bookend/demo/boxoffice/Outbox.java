package dev.bookend.demo.boxoffice;

import java.time.Duration;
import java.util.List;
import org.springframework.jdbc.core.simple.JdbcClient;
import org.springframework.stereotype.Component;

/** Stands in for a mail server. What it is sent ends up on the outbox page. */
@Component
public class Outbox {

    /** Mail to this domain takes three seconds to send. */
    public static final String SLOW_DOMAIN = "slow.example";

    private static final Duration SLOW_DELIVERY = Duration.ofSeconds(3);

    private final JdbcClient jdbc;

    Outbox(JdbcClient jdbc) {
        this.jdbc = jdbc;
    }

    boolean has(String reference) {
        return jdbc.sql("select 1 from outbox where reference = ?")
                .param(reference)
                .query(Integer.class)
                .optional()
                .isPresent();
    }

    void send(Ticket ticket) throws InterruptedException {
        if (ticket.recipient().endsWith("@" + SLOW_DOMAIN)) {
            Thread.sleep(SLOW_DELIVERY.toMillis());
        }
        jdbc.sql("""
                insert into outbox (reference, recipient, title, venue, poster, starts_at, seats, total)
                values (:reference, :recipient, :title, :venue, :poster, :startsAt, :seats, :total)
                """).paramSource(ticket).update();
    }

    /** Returns the last thirty tickets, and this one however old it is. */
    List<Ticket> latestAnd(String reference) {
        return jdbc.sql("""
                select * from outbox
                where reference = ? or reference in (select reference from outbox order by sent_at desc limit 30)
                order by sent_at desc
                """).param(reference).query(Ticket.class).list();
    }
}
