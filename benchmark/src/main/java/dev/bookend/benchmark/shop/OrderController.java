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

    @GetMapping("/probe/truncate")
    void truncate() {
        jdbc.sql("truncate purchase, purchase_items, bookend_tasks").update();
    }

    @GetMapping("/probe/await-tasks")
    void awaitTasks() throws InterruptedException {
        while (jdbc.sql("select exists (select from bookend_tasks)")
                .query(Boolean.class)
                .single()) {
            receipts.hurry();
            Thread.sleep(10);
        }
    }

    record Order(List<Long> products) {}

    record Confirmation(long id, int cents, List<String> items) {}
}
