package dev.bookend.docs;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.afterresponse.AfterResponse;
import dev.bookend.durable.DurableEventListener;
import dev.bookend.flash.Flash;
import dev.bookend.lifecycle.RequestHook;
import dev.bookend.support.Client;
import dev.bookend.support.Extra;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import dev.bookend.timing.RequestTiming;
import dev.bookend.transaction.RequestTransaction;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.context.ApplicationEventPublisher;
import org.springframework.http.ResponseEntity;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.stereotype.Component;
import org.springframework.stereotype.Controller;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;

/** The examples that the pages of the manual open with. */
class FirstExamplesTests {

    private static TestApp app;

    @BeforeAll
    static void start() {
        app = TestApp.of(
                        OrderController.class,
                        SignupController.class,
                        Receipts.class,
                        ReceiptController.class,
                        SettingsController.class,
                        SettingsPage.class,
                        QuoteController.class,
                        NoIndex.class)
                .with(Extra.JDBC, Extra.THYMELEAF)
                .property("bookend.durable.enabled", true)
                .property("logging.level.dev.bookend.docs", "info")
                .start();
    }

    @AfterAll
    static void stop() {
        app.close();
    }

    @Test
    void anOrderForWhatIsOutOfStockLeavesNoRow() {
        JdbcTemplate jdbc = app.bean(JdbcTemplate.class);
        jdbc.execute("create table orders (item varchar(20))");
        jdbc.execute("create table stock (item varchar(20), units int)");
        jdbc.update("insert into stock values ('tea', 1)");

        assertThat(app.client().post("/orders?item=tea").status()).isEqualTo(201);
        assertThat(app.client().post("/orders?item=tea").status()).isEqualTo(409);

        assertThat(jdbc.queryForList("select item from orders", String.class)).containsExactly("tea");
    }

    @Test
    void theWelcomeIsLoggedWithTheIdOfItsRequest() {
        awaitLogged(app.client().post("/signups?name=Ann"), "Welcoming Ann");
    }

    @Test
    void theReceiptIsLoggedWithTheIdOfItsRequest() {
        awaitLogged(app.client().post("/receipts?orderId=7"), "Sending receipt 7");
    }

    @Test
    void theMessageShowsOnceAfterTheRedirect() {
        Client visitor = app.client();

        assertThat(visitor.post("/settings").header("Location")).endsWith("/settings");

        assertThat(visitor.get("/settings").body()).contains("Your settings are saved.");
        assertThat(visitor.get("/settings").body()).doesNotContain("saved");
    }

    @Test
    void theLineEndsInTheSpanAndTheTag() {
        Reply reply = app.client().get("/quotes/A7");

        assertThat(app.logs().awaitLine(reply.requestId())).matches(".* pricing_ms=[\\d.]+ sku=A7");
    }

    @Test
    void theHookSetsItsHeaderOnItsPathsEvenOnAnErrorPage() {
        assertThat(app.client().get("/admin/nowhere").header("X-Robots-Tag")).isEqualTo("noindex");
        assertThat(app.client().get("/quotes/A7").headers("X-Robots-Tag")).isEmpty();
    }

    private static void awaitLogged(Reply reply, String message) {
        Wait.untilAsserted(() -> assertThat(app.logs().of(reply.requestId()))
                .anyMatch(event -> event.getFormattedMessage().equals(message)));
    }

    @RestController
    static class OrderController {

        private final JdbcTemplate jdbc;

        OrderController(JdbcTemplate jdbc) {
            this.jdbc = jdbc;
        }

        @PostMapping("/orders")
        @RequestTransaction
        ResponseEntity<Void> order(@RequestParam String item) {
            jdbc.update("insert into orders (item) values (?)", item);
            int taken = jdbc.update("update stock set units = units - 1 where item = ? and units > 0", item);
            return ResponseEntity.status(taken == 1 ? 201 : 409).build();
        }
    }

    @RestController
    static class SignupController {

        private static final Logger logger = LoggerFactory.getLogger(SignupController.class);

        private final AfterResponse afterResponse;

        SignupController(AfterResponse afterResponse) {
            this.afterResponse = afterResponse;
        }

        @PostMapping("/signups")
        void signUp(@RequestParam String name) {
            afterResponse.run(() -> logger.info("Welcoming {}", name));
        }
    }

    record OrderPlaced(long orderId) {}

    @Component
    static class Receipts {

        private static final Logger logger = LoggerFactory.getLogger(Receipts.class);

        @DurableEventListener(value = "send-receipt", label = "order {orderId}")
        void send(OrderPlaced event) {
            logger.info("Sending receipt {}", event.orderId());
        }
    }

    @RestController
    record ReceiptController(ApplicationEventPublisher events) {

        @PostMapping("/receipts")
        @RequestTransaction
        void request(@RequestParam long orderId) {
            events.publishEvent(new OrderPlaced(orderId));
        }
    }

    @Controller
    static class SettingsController {

        @PostMapping("/settings")
        String save(Flash flash) {
            flash.success("Your settings are saved.");
            return "redirect:/settings";
        }
    }

    @Controller
    static class SettingsPage {

        @GetMapping("/settings")
        String page() {
            return "flash/page";
        }
    }

    @RestController
    record QuoteController(RequestTiming timing) {

        @GetMapping("/quotes/{sku}")
        String quote(@PathVariable String sku) {
            timing.tag("sku", sku);
            try (var span = timing.span("pricing")) {
                return sku + " costs 40";
            }
        }
    }

    @Component
    static class NoIndex implements RequestHook {

        @Override
        public List<String> paths() {
            return List.of("/admin/**");
        }

        @Override
        public void beforeResponse(HttpServletRequest request, HttpServletResponse response) {
            response.setHeader("X-Robots-Tag", "noindex");
        }
    }
}
