package dev.bookend.recipes;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatException;

import dev.bookend.afterresponse.AfterResponse;
import dev.bookend.durable.DurableContext;
import dev.bookend.durable.DurableTask;
import dev.bookend.durable.DurableTasks;
import dev.bookend.lifecycle.RequestLifecycle;
import dev.bookend.support.Extra;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import dev.bookend.test.WaitingTasks;
import dev.bookend.timing.RequestTiming;
import dev.bookend.transaction.RequestTransaction;
import io.micrometer.context.ThreadLocalAccessor;
import jakarta.servlet.Filter;
import jakarta.servlet.FilterChain;
import jakarta.servlet.ServletException;
import jakarta.servlet.ServletRequest;
import jakarta.servlet.ServletResponse;
import jakarta.servlet.http.HttpServletRequest;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.http.HttpStatus;
import org.springframework.http.ResponseEntity;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.stereotype.Component;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.server.ResponseStatusException;

/** The recipes of an order service. Durable tasks wait in their table until a test runs them. */
class OrderRecipesTests {

    private static TestApp app;

    private static JdbcTemplate jdbc;

    private static WaitingTasks tasks;

    private static OtherSystems others;

    @BeforeAll
    static void start() {
        app = TestApp.of(
                        OtherSystems.class,
                        ChargeCard.class,
                        PublishShipment.class,
                        Tenants.class,
                        TenantAccessor.class,
                        NoteTenant.class,
                        Handlers.class)
                .with(Extra.JDBC)
                // By default H2 gives up on a lock after two seconds.
                .property("spring.datasource.hikari.connection-init-sql", "set lock_timeout 30000")
                .property("bookend.durable.enabled", true)
                .property("bookend.durable.auto-startup", false)
                .start();
        jdbc = app.bean(JdbcTemplate.class);
        tasks = WaitingTasks.of(app.context());
        others = app.bean(OtherSystems.class);
        jdbc.execute("create table orders (id uuid primary key, cents int, state varchar(20))");
        jdbc.execute("create table stock (item varchar(20) primary key, units int)");
        jdbc.execute("create table users (name varchar(20), failed_logins int)");
    }

    @AfterAll
    static void stop() {
        app.close();
    }

    @BeforeEach
    void forgetEarlierTests() {
        tasks.clear();
        others.calls.clear();
    }

    @Test
    void aCardIsChargedAfterTheCommitAndEachAttemptHasTheSameKey() throws Exception {
        String id = order("good");
        assertThat(state(id)).isEqualTo("unpaid");
        assertThat(others.calls).isEmpty();

        others.down.set(true);
        assertThatException().isThrownBy(tasks::runAll).withMessage("No answer");
        tasks.runAll();

        assertThat(others.calls).containsExactly("charge " + id, "charge " + id);
        assertThat(state(id)).isEqualTo("paid");
    }

    @Test
    void aDeclinedCardIsRecordedAndNotTriedAgain() throws Exception {
        String id = order("declined");

        tasks.runAll();

        assertThat(state(id)).isEqualTo("declined");
        assertThat(tasks.list()).isEmpty();
    }

    @Test
    void aMessageIsPublishedOnlyForACommittedChangeAndUntilTheBrokerConfirmsIt() throws Exception {
        String id = order("good");
        assertThat(app.client().post("/orders/" + id + "/shipment").status()).isEqualTo(409);
        tasks.runAll();
        assertThat(others.calls).containsExactly("charge " + id);
        others.calls.clear();

        assertThat(app.client().post("/orders/" + id + "/shipment").status()).isEqualTo(204);
        others.down.set(true);
        assertThatException().isThrownBy(tasks::runAll).withMessageContaining("No answer");
        tasks.runAll();

        assertThat(others.calls).containsExactly("orders " + id + " shipped", "orders " + id + " shipped");
        assertThat(tasks.list()).isEmpty();
    }

    @Test
    void theTenantReachesTheLogLineAndBothKindsOfTask() throws Exception {
        Reply reply = app.client().post("/reports", "X-Tenant", "acme");
        Wait.until("the task in memory", () -> !others.calls.isEmpty());
        tasks.runAll();

        assertThat(app.logs().awaitLine(reply.requestId())).contains("tenant=acme");
        assertThat(others.calls).containsExactly("in memory for acme", "durable for acme");
        assertThat(Tenants.CURRENT.get()).isNull();
    }

    @ParameterizedTest
    @ValueSource(strings = {"reservations", "withdrawals"})
    void aLockLosesNoUpdateAndEndsWithARollbackToo(String path) {
        jdbc.update("merge into stock values ('tea', 12)");

        List<CompletableFuture<Integer>> statuses = Stream.generate(() -> CompletableFuture.supplyAsync(
                        () -> app.client().post("/" + path + "?item=tea").status(), work -> new Thread(work).start()))
                .limit(16)
                .toList();

        assertThat(statuses.stream().map(CompletableFuture::join))
                .containsOnly(200, 409)
                .filteredOn(status -> status == 200)
                .hasSize(12);
        assertThat(jdbc.queryForObject("select units from stock", Integer.class))
                .isZero();
    }

    @Test
    void aFailedLoginIsCountedBehindIts401() {
        jdbc.update("insert into users values ('ann', 0)");

        assertThat(app.client().postForm("/sessions", "name=ann&password=wrong").status())
                .isEqualTo(401);
        assertThat(app.client().postForm("/sessions", "name=ann&password=right").status())
                .isEqualTo(200);

        assertThat(jdbc.queryForObject("select failed_logins from users", Integer.class))
                .isOne();
    }

    private static String order(String cardToken) {
        Reply reply = app.client().post("/orders?cardToken=" + cardToken);
        assertThat(reply.status()).isEqualTo(202);
        return reply.body().replace("\"", "");
    }

    private static String state(String id) {
        return jdbc.queryForObject("select state from orders where id = ?", String.class, UUID.fromString(id));
    }

    interface PaymentProvider {

        boolean charge(String cardToken, int cents, String idempotencyKey);
    }

    interface Broker {

        CompletableFuture<?> send(String topic, String key, String value);
    }

    /** Records its calls, and gives no answer to the first one after it has gone down. */
    static class OtherSystems implements PaymentProvider, Broker {

        final List<String> calls = new CopyOnWriteArrayList<>();

        final AtomicBoolean down = new AtomicBoolean();

        @Override
        public boolean charge(String cardToken, int cents, String idempotencyKey) {
            assertThat(TransactionSynchronizationManager.isActualTransactionActive())
                    .isFalse();
            calls.add("charge " + idempotencyKey);
            if (down.getAndSet(false)) {
                throw new IllegalStateException("No answer");
            }
            return cardToken.equals("good");
        }

        @Override
        public CompletableFuture<?> send(String topic, String key, String value) {
            calls.add(topic + " " + key + " " + value);
            return down.getAndSet(false)
                    ? CompletableFuture.failedFuture(new IllegalStateException("No answer"))
                    : CompletableFuture.completedFuture(value);
        }
    }

    record Charge(UUID orderId, String cardToken, int cents) {}

    @Component
    record ChargeCard(PaymentProvider provider, JdbcTemplate jdbc) implements DurableTask<Charge> {

        @Override
        public String name() {
            return "charge-card";
        }

        @Override
        public void run(Charge charge) {
            String idempotencyKey = charge.orderId().toString();
            boolean paid = provider.charge(charge.cardToken(), charge.cents(), idempotencyKey);
            jdbc.update(
                    "update orders set state = ? where id = ? and state = 'unpaid'",
                    paid ? "paid" : "declined",
                    charge.orderId());
        }
    }

    @Component
    record PublishShipment(Broker broker) implements DurableTask<UUID> {

        @Override
        public String name() {
            return "publish-shipment";
        }

        @Override
        public void run(UUID orderId) throws Exception {
            broker.send("orders", orderId.toString(), "shipped").get(10, TimeUnit.SECONDS);
        }
    }

    @Component
    record Tenants(RequestTiming timing) implements Filter, DurableContext {

        static final ThreadLocal<String> CURRENT = new ThreadLocal<>();

        @Override
        public void doFilter(ServletRequest request, ServletResponse response, FilterChain chain)
                throws IOException, ServletException {
            CURRENT.set(((HttpServletRequest) request).getHeader("X-Tenant"));
            timing.tag("tenant", CURRENT.get());
            try {
                chain.doFilter(request, response);
            } finally {
                CURRENT.remove();
            }
        }

        @Override
        public Map<String, String> capture() {
            String tenant = CURRENT.get();
            return tenant != null ? Map.of("tenant", tenant) : Map.of();
        }

        @Override
        public AutoCloseable restore(Map<String, String> captured) {
            CURRENT.set(captured.get("tenant"));
            return CURRENT::remove;
        }
    }

    @Component
    static class TenantAccessor implements ThreadLocalAccessor<String> {

        @Override
        public Object key() {
            return "tenant";
        }

        @Override
        public String getValue() {
            return Tenants.CURRENT.get();
        }

        @Override
        public void setValue(String tenant) {
            Tenants.CURRENT.set(tenant);
        }

        @Override
        public void setValue() {
            Tenants.CURRENT.remove();
        }
    }

    record NoteTenant(OtherSystems others) implements DurableTask<String> {

        @Override
        public String name() {
            return "note-tenant";
        }

        @Override
        public void run(String kind) {
            others.calls.add(kind + " for " + Tenants.CURRENT.get());
        }
    }

    @RestController
    record Handlers(
            JdbcTemplate jdbc,
            DurableTasks durableTasks,
            AfterResponse afterResponse,
            RequestLifecycle lifecycle,
            ChargeCard chargeCard,
            PublishShipment publishShipment,
            NoteTenant noteTenant) {

        private static final Lock LOCK = new ReentrantLock();

        @PostMapping("/orders")
        @RequestTransaction
        ResponseEntity<UUID> order(@RequestParam String cardToken) {
            Charge charge = new Charge(UUID.randomUUID(), cardToken, totalCents());
            jdbc.update("insert into orders values (?, ?, 'unpaid')", charge.orderId(), charge.cents());
            durableTasks.enqueue(chargeCard, charge);
            return ResponseEntity.accepted().body(charge.orderId());
        }

        @PostMapping("/orders/{id}/shipment")
        @RequestTransaction
        ResponseEntity<Void> ship(@PathVariable UUID id) {
            int changed = jdbc.update("update orders set state = 'shipped' where id = ? and state = 'paid'", id);
            durableTasks.enqueue(publishShipment, id);
            return ResponseEntity.status(changed == 1 ? 204 : 409).build();
        }

        @PostMapping("/reports")
        @RequestTransaction
        void report() {
            afterResponse.run(() -> noteTenant.run("in memory"));
            durableTasks.enqueue(noteTenant, "durable");
        }

        @PostMapping("/reservations")
        @RequestTransaction
        void reserve(@RequestParam String item) {
            int units = jdbc.queryForObject("select units from stock where item = ? for update", Integer.class, item);
            takeOne(item, units);
        }

        @PostMapping("/withdrawals")
        @RequestTransaction
        void withdraw(@RequestParam String item) {
            LOCK.lock();
            TransactionSynchronizationManager.registerSynchronization(new TransactionSynchronization() {
                @Override
                public void afterCompletion(int status) {
                    LOCK.unlock();
                }
            });
            int units = jdbc.queryForObject("select units from stock where item = ?", Integer.class, item);
            takeOne(item, units);
        }

        @PostMapping("/sessions")
        @RequestTransaction
        void logIn(@RequestParam String name, @RequestParam String password) {
            if (!passwordMatches(name, password)) {
                jdbc.update("update users set failed_logins = failed_logins + 1 where name = ?", name);
                lifecycle.markSucceeded();
                throw new ResponseStatusException(HttpStatus.UNAUTHORIZED);
            }
        }

        private void takeOne(String item, int units) {
            if (units == 0) {
                throw new ResponseStatusException(HttpStatus.CONFLICT);
            }
            jdbc.update("update stock set units = ? where item = ?", units - 1, item);
        }

        private static int totalCents() {
            return 4200;
        }

        private static boolean passwordMatches(String name, String password) {
            return name.equals("ann") && password.equals("right");
        }
    }
}
