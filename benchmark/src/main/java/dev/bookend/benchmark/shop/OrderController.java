package dev.bookend.benchmark.shop;

import java.security.Principal;
import java.util.List;
import org.springframework.http.HttpStatus;
import org.springframework.jdbc.core.simple.JdbcClient;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestBody;
import org.springframework.web.bind.annotation.ResponseStatus;
import org.springframework.web.bind.annotation.RestController;

@RestController
record OrderController(Purchases purchases, Receipts receipts, JdbcClient jdbc) {

    @PostMapping("/orders")
    @ResponseStatus(HttpStatus.CREATED)
    Confirmation order(Principal customer, @RequestBody Order order) {
        Purchase purchase = purchases.buy(customer.getName(), order.products());
        return new Confirmation(purchase.id, purchase.cents, purchase.items);
    }

    /** In the order in which a request writes them, or it would deadlock with one that the last round has left. */
    @GetMapping("/probe/truncate")
    void truncate() {
        jdbc.sql("truncate bookend_tasks, purchase, purchase_items").update();
    }

    @GetMapping("/probe/await-tasks")
    void awaitTasks() throws InterruptedException {
        long before = 0;
        for (long left = tasksLeft(); left > 0; left = tasksLeft()) {
            // Only an idle scheduler, since a busy one would throw away the batch that it has fetched.
            if (left >= before) {
                receipts.hurry();
            }
            before = left;
            Thread.sleep(10);
        }
    }

    private long tasksLeft() {
        return jdbc.sql("select count(*) from bookend_tasks").query(Long.class).single();
    }

    record Order(List<Long> products) {}

    record Confirmation(long id, int cents, List<String> items) {}
}
