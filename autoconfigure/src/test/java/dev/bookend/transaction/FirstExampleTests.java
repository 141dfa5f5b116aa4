package dev.bookend.transaction;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.TestApp;
import org.junit.jupiter.api.Test;
import org.springframework.http.HttpStatus;
import org.springframework.http.ResponseEntity;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;

/** The example that the docs open with. */
class FirstExampleTests {

    @Test
    void anOrderForWhatIsOutOfStockLeavesNoRow() {
        try (TestApp app =
                DataAccess.JDBC.application(TestDatabase.H2, Shop.class).start()) {
            assertThat(app.client().post("/orders?item=old").status()).isEqualTo(201);
            assertThat(app.client().post("/orders?item=rare").status()).isEqualTo(500);

            assertThat(TestDatabase.H2.has("order of old")).isTrue();
            assertThat(TestDatabase.H2.has("order of rare")).isFalse();
        }
    }

    record Orders(Entries entries) {

        void add(String item) {
            entries.save("order of " + item);
        }
    }

    record Stock(JdbcTemplate jdbc) {

        void take(String item) {
            jdbc.queryForObject("select id from entry where note = ?", Long.class, item);
        }
    }

    @RestController
    static class Shop {

        private final Orders orders;

        private final Stock stock;

        Shop(Entries entries, JdbcTemplate jdbc) {
            this.orders = new Orders(entries);
            this.stock = new Stock(jdbc);
        }

        @PostMapping("/orders")
        @RequestTransaction
        ResponseEntity<Void> order(@RequestParam String item) {
            orders.add(item);
            stock.take(item);
            return ResponseEntity.status(HttpStatus.CREATED).build();
        }
    }
}
