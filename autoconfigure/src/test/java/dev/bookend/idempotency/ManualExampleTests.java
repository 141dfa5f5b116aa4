package dev.bookend.idempotency;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.DatabaseServer;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import dev.bookend.test.FakeIdempotency;
import java.net.http.HttpRequest.BodyPublishers;
import java.security.Principal;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;
import org.springframework.context.annotation.Bean;
import org.springframework.http.HttpStatus;
import org.springframework.jdbc.core.simple.JdbcClient;
import org.springframework.web.ErrorResponseException;
import org.springframework.web.bind.annotation.ExceptionHandler;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestBody;
import org.springframework.web.bind.annotation.ResponseStatus;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.bind.annotation.RestControllerAdvice;

/** The examples in docs/idempotency.md. */
class ManualExampleTests extends ShopFixture {

    ManualExampleTests() {
        super(DatabaseServer.H2);
    }

    @Override
    TestApp.Builder configure(TestApp.Builder shop) {
        database.jdbc().execute("create table if not exists orders (id uuid primary key, item varchar(40))");
        return shop.customize(application -> application.sources(
                OrderController.class, PaymentController.class, PaymentProvider.class, Scope.class, Errors.class));
    }

    @Test
    void anOrderThatIsSentTwiceIsPlacedOnce() {
        Reply first = send("/orders", "{\"item\":\"kettle\"}", "acme", "alice");

        assertThat(first.status()).isEqualTo(201);
        assertReplays(send("/orders", "{\"item\":\"kettle\"}", "acme", "alice"), first);
        assertThat(database.jdbc().queryForList("select item from orders", String.class))
                .containsExactly("kettle");
    }

    @Test
    void eachScopeHasKeysOfItsOwnAndSoHasThePaymentProvider() {
        for (int round = 0; round < 2; round++) {
            send("/payments", "{\"cents\":100}", "acme", "alice");
            send("/payments", "{\"cents\":100}", "acme", "bob");
            send("/payments", "{\"cents\":100}", "other", "alice");
        }

        assertThat(app.bean(PaymentProvider.class).keys)
                .hasSize(3)
                .doesNotHaveDuplicates()
                .allMatch(passed -> passed.matches("[0-9a-f]{32}"));
    }

    @Test
    void theApplicationsOwnExceptionHandlerAnswersARefusal() {
        assertThat(client.postJson("/payments", "{}").body()).isEqualTo("Refused with 400");
    }

    @Test
    void theFakeHasTheKeyThatTheTestChooses() {
        PaymentProvider provider = new PaymentProvider();
        Idempotency fake = new FakeIdempotency("key-1");

        new PaymentController(provider, fake).pay(new Payment(100));

        assertThat(provider.keys).containsExactly("key-1");
        assertThat(List.of(fake.newFormKey(), fake.newFormKey())).containsExactly("form-key-1", "form-key-2");
        assertThat(new FakeIdempotency().key()).isNull();
    }

    private Reply send(String path, String json, String tenant, String user) {
        return client.send(
                "POST",
                path,
                BodyPublishers.ofString(json),
                Idempotency.HEADER,
                key,
                "X-Tenant",
                tenant,
                "X-User",
                user,
                "Content-Type",
                "application/json");
    }

    @RestController
    static class OrderController {

        private final JdbcClient jdbc;

        OrderController(JdbcClient jdbc) {
            this.jdbc = jdbc;
        }

        @PostMapping("/orders")
        @ResponseStatus(HttpStatus.CREATED)
        @Idempotent
        Order place(@RequestBody NewOrder request) {
            Order order = new Order(UUID.randomUUID(), request.item());
            jdbc.sql("insert into orders values (:id, :item)")
                    .paramSource(order)
                    .update();
            return order;
        }

        record NewOrder(String item) {}

        record Order(UUID id, String item) {}
    }

    @RestController
    record PaymentController(PaymentProvider provider, Idempotency idempotency) {

        @PostMapping("/payments")
        @Idempotent(required = true)
        void pay(@RequestBody Payment payment) {
            provider.charge(payment.cents(), idempotency.key());
        }
    }

    record Payment(int cents) {}

    static class PaymentProvider {

        final List<String> keys = new CopyOnWriteArrayList<>();

        void charge(int cents, String idempotencyKey) {
            keys.add(idempotencyKey);
        }
    }

    @RestControllerAdvice
    static class Errors {

        @ExceptionHandler
        String refused(ErrorResponseException refusal) {
            return "Refused with " + refusal.getStatusCode().value();
        }
    }

    static class Scope {

        @Bean
        IdempotencyScope idempotencyScope() {
            return request -> {
                Principal user = request.getUserPrincipal();
                return request.getAttribute("tenant") + "/" + (user != null ? user.getName() : "");
            };
        }
    }
}
