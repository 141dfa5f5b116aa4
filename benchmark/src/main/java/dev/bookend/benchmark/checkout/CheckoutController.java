package dev.bookend.benchmark.checkout;

import org.springframework.jdbc.core.simple.JdbcClient;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestBody;
import org.springframework.web.bind.annotation.RestController;

@RestController
class CheckoutController {

    private final Bookings bookings;
    private final JdbcClient jdbc;

    CheckoutController(Bookings bookings, JdbcClient jdbc) {
        this.bookings = bookings;
        this.jdbc = jdbc;
    }

    @PostMapping("/checkouts")
    Receipt checkOut(@RequestBody Draft draft) {
        return new Receipt(
                bookings.book("orders", draft.text()),
                bookings.book("stock", draft.text()),
                bookings.book("payments", draft.text()));
    }

    @GetMapping("/probe/truncate")
    void truncate() {
        jdbc.sql("truncate booking").update();
    }

    record Draft(String text) {}

    record Receipt(long order, long stock, long payment) {}
}
