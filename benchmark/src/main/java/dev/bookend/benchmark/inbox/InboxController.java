package dev.bookend.benchmark.inbox;

import dev.bookend.inbox.Inbox;
import java.util.UUID;
import java.util.concurrent.ThreadLocalRandom;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.jdbc.core.simple.JdbcClient;
import org.springframework.transaction.support.TransactionTemplate;
import org.springframework.util.Assert;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;

@RestController
class InboxController {

    /** The messages of the source {@code bench} with the ids from 1 up, a millisecond apart and all in the past. */
    private static final String FILL = """
            insert into bookend_inbox (id, version, created_at)
            select left(encode(sha256(convert_to('5:bench:' || n, 'UTF8')), 'hex'), 32), 1, :start - :rows - 1 + n
            from generate_series(1, :rows) as n""";

    private final long start = System.currentTimeMillis();

    private final Inbox inbox;

    private final TransactionTemplate transaction;

    private final JdbcClient jdbc;

    private final int rows;

    InboxController(
            Inbox inbox, TransactionTemplate transaction, JdbcClient jdbc, @Value("${benchmark.rows}") int rows) {
        this.inbox = inbox;
        this.transaction = transaction;
        this.jdbc = jdbc;
        this.rows = rows;
    }

    /** Fills the table the first time, and later takes out what has been added, so that it keeps its size. */
    @GetMapping("/probe/fill")
    void fill() {
        if (!jdbc.sql("select exists (select from bookend_inbox)")
                .query(Boolean.class)
                .single()) {
            jdbc.sql(FILL).param("start", start).param("rows", rows).update();
            jdbc.sql("analyze bookend_inbox").update();
        }
        jdbc.sql("delete from bookend_inbox where created_at >= ?").param(start).update();
        jdbc.sql("vacuum (index_cleanup on) bookend_inbox").update();
    }

    /** Delivers new messages and known ones in turn, each in a transaction of its own. */
    @GetMapping("/deliver")
    void deliver(int count) {
        for (int i = 0; i < count; i++) {
            boolean isNew = i % 2 == 0;
            String id = isNew
                    ? UUID.randomUUID().toString()
                    : String.valueOf(1 + ThreadLocalRandom.current().nextInt(rows));
            transaction.executeWithoutResult(
                    status -> Assert.state(inbox.firstDelivery("bench", id) == isNew, "The inbox's answer is wrong"));
        }
    }
}
