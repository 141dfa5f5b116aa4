package dev.bookend.test.shop;

import dev.bookend.durable.DurableTasks;
import dev.bookend.flash.Flash;
import dev.bookend.idempotency.Idempotency;
import dev.bookend.idempotency.Idempotent;
import dev.bookend.transaction.RequestTransaction;
import java.util.concurrent.atomic.AtomicInteger;
import org.springframework.dao.CannotAcquireLockException;
import org.springframework.http.ResponseEntity;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;

@RestController
public class PaymentController {

    private final AtomicInteger attempts = new AtomicInteger();

    private final Idempotency idempotency;

    private final DurableTasks durableTasks;

    private final Mailer mailer;

    public PaymentController(Idempotency idempotency, DurableTasks durableTasks, Mailer mailer) {
        this.idempotency = idempotency;
        this.durableTasks = durableTasks;
        this.mailer = mailer;
    }

    @PostMapping("/payments")
    @Idempotent(required = true)
    ResponseEntity<String> pay(@RequestParam(defaultValue = "200") int status) {
        durableTasks.enqueue(mailer, "receipt");
        return ResponseEntity.status(status).body(idempotency.key());
    }

    @PostMapping("/payments/contended")
    @RequestTransaction(attempts = 2)
    void contended() {
        if (attempts.incrementAndGet() % 2 == 1) {
            throw new CannotAcquireLockException("deadlock");
        }
    }

    @PostMapping("/payments/ledger")
    @RequestTransaction(transactionManager = "ledger")
    @Idempotent(required = true)
    void ledger() {}

    @GetMapping("/payments")
    ResponseEntity<String> page(Flash flash) {
        return ResponseEntity.ok().eTag("v1").body(flash.take().size() + " messages");
    }
}
