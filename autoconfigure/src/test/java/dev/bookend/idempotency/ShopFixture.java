package dev.bookend.idempotency;

import static org.assertj.core.api.Assertions.assertThat;

import com.zaxxer.hikari.HikariDataSource;
import dev.bookend.support.Client;
import dev.bookend.support.DatabaseServer;
import dev.bookend.support.Extra;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import dev.bookend.support.TestDatabase;
import dev.bookend.support.Wait;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.TestInstance;
import org.springframework.context.Lifecycle;

/** One running {@link Shop} for a class of tests. Each test has a new key, which also names its rows. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class ShopFixture {

    static final String REPLAYED = "Idempotent-Replayed";

    /** Takes a row's id and its age. */
    static final String INSERT_KEY = "insert into bookend_idempotency (id, version, fingerprint, attempt, request_id,"
            + " created_at) values (?, 1, '', '', '', ?)";

    final TestDatabase database;

    final ExecutorService threads = Executors.newCachedThreadPool();

    TestApp app;

    Client client;

    String key;

    ShopFixture(DatabaseServer server) {
        this.database = Shop.database(server);
    }

    abstract TestApp.Builder configure(TestApp.Builder shop);

    TestApp.Builder shop() {
        return TestApp.of(Shop.class)
                .with(Extra.JDBC)
                .properties(database.properties())
                .property(
                        "bookend.idempotency.initialize-schema",
                        database.server() == DatabaseServer.H2 ? "embedded" : "always")
                .property("spring.data.jpa.repositories.enabled", false)
                .property("spring.jpa.hibernate.ddl-auto", "none")
                .property("spring.jpa.open-in-view", true);
    }

    @BeforeAll
    void start() {
        Shop.reset(database);
        app = startWithoutPurge(configure(shop()));
    }

    /** The purge comes at a random moment, and would take a connection and the old keys that a test is counting. */
    static TestApp startWithoutPurge(TestApp.Builder shop) {
        TestApp node = shop.start();
        node.context().getBean("bookendIdempotencyTables", Lifecycle.class).stop();
        return node;
    }

    @AfterAll
    void stop() {
        threads.shutdownNow();
        app.close();
        Shop.forgetHandlers();
    }

    @BeforeEach
    void newKey() {
        key = UUID.randomUUID().toString();
        client = app.client();
        app.logs().clear();
    }

    /** The path of a handler that writes a row and answers with a text of its own. */
    String buying(String kind) {
        return Shop.path(kind, call -> call.buy(key));
    }

    Reply post(String path) {
        return client.post(path, Idempotency.HEADER, key);
    }

    CompletableFuture<Reply> later(Supplier<Reply> request) {
        return CompletableFuture.supplyAsync(request, threads);
    }

    int rows() {
        return database.jdbc().queryForObject("select count(*) from purchase where intent = ?", Integer.class, key);
    }

    String line(Reply reply) {
        return app.logs().awaitLine(reply.requestId());
    }

    static void assertReplays(Reply repeat, Reply first) {
        assertThat(first.header(REPLAYED)).isNull();
        assertThat(repeat.header(REPLAYED)).as(repeat.body()).isEqualTo("true");
        assertThat(repeat.status()).isEqualTo(first.status());
        assertThat(repeat.bytes()).isEqualTo(first.bytes());
        for (String header : List.of("Content-Type", "Content-Language", "Location")) {
            assertThat(repeat.headers(header)).as(header).isEqualTo(first.headers(header));
        }
    }

    /** Keeps a handler in the middle of its transaction. */
    static final class Pause implements AutoCloseable {

        private final AtomicInteger arrived = new AtomicInteger();

        private final CompletableFuture<Void> over = new CompletableFuture<>();

        <T> T with(T result) throws Exception {
            arrived.incrementAndGet();
            over.get(60, TimeUnit.SECONDS);
            return result;
        }

        void awaitArrivals(int count) {
            Wait.until("the handler to pause", () -> arrived.get() >= count);
        }

        void end() {
            over.complete(null);
        }

        @Override
        public void close() {
            end();
        }
    }

    static int connectionsInUse(TestApp node) {
        return node.bean(HikariDataSource.class).getHikariPoolMXBean().getActiveConnections();
    }
}
