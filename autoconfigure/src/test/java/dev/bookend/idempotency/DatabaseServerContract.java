package dev.bookend.idempotency;

import static org.assertj.core.api.Assertions.assertThat;

import com.zaxxer.hikari.HikariDataSource;
import dev.bookend.afterresponse.AfterResponse;
import dev.bookend.idempotency.DatabaseProxy.Cut;
import dev.bookend.support.DatabaseServer;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import java.io.IOException;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.http.ResponseEntity;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/** What takes a database server: a second node, and a connection that can be lost. The first is on JPA, it on JDBC. */
@Tag("services")
abstract class DatabaseServerContract extends KeyContract {

    DatabaseProxy proxy;

    TestApp otherNode;

    DatabaseServerContract(DatabaseServer server) {
        super(server);
        proxy = new DatabaseProxy(database.server().port());
    }

    @Override
    TestApp.Builder shop() {
        return super.shop().properties(database.through(proxy.port()).properties());
    }

    @BeforeAll
    void startTheOtherNode() {
        otherNode = startWithoutPurge(shop().property("bookend.transaction.enabled", true));
    }

    @AfterAll
    void stopTheOtherNode() throws IOException {
        otherNode.close();
        proxy.close();
    }

    @ParameterizedTest
    @ValueSource(strings = {"keyed", "serializable"})
    void anotherNodeRefusesADuplicateWithoutWaitingForTheFirst(String kind) {
        try (Pause pause = new Pause()) {
            String path = Shop.path(kind, call -> pause.with(call.buy(key)));
            CompletableFuture<Reply> first = later(() -> post(path));
            pause.awaitArrivals(1);
            Supplier<Reply> duplicate = () -> otherNode.client().post(path, Idempotency.HEADER, key);

            assertThat(atOnce(2, duplicate)).allMatch(reply -> reply.status() == 409);

            assertThat(first).isNotDone();
            pause.end();
            Reply answer = first.join();
            assertReplays(duplicate.get(), answer);
            assertThat(rows()).isOne();
            assertThat(app.logs().warnings()).isEmpty();
        }
    }

    @ParameterizedTest(name = "the first commits: {0}")
    @ValueSource(booleans = {true, false})
    void formsOnAnotherNodeWaitForTheFirst(boolean commits) {
        try (Pause pause = new Pause()) {
            AtomicInteger runs = new AtomicInteger();
            String path = Shop.path(
                    "keyed",
                    call -> runs.incrementAndGet() == 1
                            ? pause.with(
                                    ResponseEntity.status(commits ? 200 : 402).body(call.buy(key)))
                            : call.buy(key));
            String form = Idempotency.FIELD + "=" + key;
            CompletableFuture<Reply> first = later(() -> client.postForm(path, form));
            pause.awaitArrivals(1);
            int before = proxy.roundTrips();

            CompletableFuture<List<Reply>> repeats = CompletableFuture.supplyAsync(
                    () -> atOnce(6, () -> otherNode.client().postForm(path, form)), threads);
            Wait.until("the other node to ask", () -> proxy.roundTrips() > before + 8);
            assertThat(connectionsInUse(otherNode)).isLessThanOrEqualTo(1);
            pause.end();

            assertThat(first.join().status()).isEqualTo(commits ? 200 : 402);
            assertThat(repeats.join())
                    .allMatch(reply -> reply.status() == 200)
                    .extracting(Reply::body)
                    .containsOnly(repeats.join().get(0).body());
            assertThat(runs).hasValue(commits ? 1 : 2);
            assertThat(rows()).isOne();
        }
    }

    @Test
    void aDoubleClickOnAFormThatIsBackAtEarlierContentRunsOnceAcrossNodes() {
        try (Pause pause = new Pause()) {
            AtomicInteger runs = new AtomicInteger();
            String path = Shop.path("keyed", call -> runs.incrementAndGet() == 3 ? pause.with(call.buy(key)) : "");
            String form = Idempotency.FIELD + "=" + key + "&text=";
            client.postForm(path, form + "A");
            client.postForm(path, form + "B");
            CompletableFuture<Reply> first = later(() -> client.postForm(path, form + "A"));
            pause.awaitArrivals(1);
            int before = proxy.roundTrips();

            CompletableFuture<Reply> second = later(() -> otherNode.client().postForm(path, form + "A"));
            Wait.until("the other node to ask", () -> second.isDone() || proxy.roundTrips() > before + 20);
            pause.end();

            assertReplays(second.join(), first.join());
            assertThat(runs).hasValue(3);
        }
    }

    @ParameterizedTest
    @CsvSource({"jpa, AFTER_COMMIT", "jpa, LATE_COMMIT", "jdbc, AFTER_COMMIT", "jdbc, LATE_COMMIT"})
    void aCommitWhoseAnswerIsLostEndsAsASuccess(String access, Cut cut) {
        TestApp node = access.equals("jpa") ? app : otherNode;
        List<String> events = new CopyOnWriteArrayList<>();
        String path = watched(node, events);
        proxy.cutOnce(cut);

        Reply first = node.client().post(path, Idempotency.HEADER, key);

        assertThat(first.status()).isEqualTo(200);
        assertThat(line(first)).contains("tx=committed", "idempotency=stored").doesNotContain("failed=");
        Wait.untilAsserted(() -> assertThat(events).containsExactly("afterCommit", "committed", "task"));
        assertThat(app.logs().warnings()).singleElement().asString().endsWith("has committed");
        assertReplays(post(path), first);
        assertThat(rows()).isOne();
        assertThat(connectionsInUse(node)).isZero();
    }

    @ParameterizedTest
    @ValueSource(strings = {"jpa", "jdbc"})
    void aCommitThatIsLostItselfEndsAsAFailure(String access) {
        TestApp node = access.equals("jpa") ? app : otherNode;
        List<String> events = new CopyOnWriteArrayList<>();
        String path = watched(node, events);
        proxy.cutOnce(Cut.BEFORE_COMMIT);

        Reply first = node.client().post(path, Idempotency.HEADER, key);

        assertThat(first.status()).isEqualTo(500);
        assertThat(line(first)).contains("tx=commit_failed").doesNotContain("idempotency=");
        assertThat(events).containsExactly("rolled back");
        assertThat(rows()).isZero();
        assertThat(post(path).status()).isEqualTo(200);
        assertThat(rows()).isOne();
    }

    /** The pool would wait for a connection for 30 seconds, or here for longer than the client does. */
    @Test
    void itStaysInDoubtIfTheDatabaseCannotBeAskedInTimeAndTheRetryIsSafe() throws IOException {
        // A node of its own, since in the other tests so short a wait could run out.
        try (DatabaseProxy failing = new DatabaseProxy(database.server().port());
                TestApp node = shop().properties(
                                database.through(failing.port()).properties())
                        .property("bookend.transaction.enabled", true)
                        .property("bookend.idempotency.wait", "1s")
                        .property("spring.datasource.hikari.maximum-pool-size", 2)
                        .start()) {
            List<String> events = new CopyOnWriteArrayList<>();
            String path = watched(node, events);
            node.bean(HikariDataSource.class).setConnectionTimeout(120_000);
            failing.cutOnce(Cut.OUTAGE);

            Reply first = node.client().post(path, Idempotency.HEADER, key);

            assertThat(first.status()).isEqualTo(500);
            assertThat(line(first)).contains("tx=in_doubt");
            assertThat(events).containsExactly("unknown");
            Reply retry = post(path);
            assertThat(retry.status()).isEqualTo(200);
            assertThat(retry.header(REPLAYED)).isEqualTo("true");
            assertThat(rows()).isOne();
        }
    }

    /** The statement would take longer than the client waits. */
    @Test
    void theDeadlineCancelsARunningStatementAndFreesTheKey() {
        AtomicInteger runs = new AtomicInteger();
        String path = Shop.path("hurried", call -> {
            String run = call.buy(key);
            if (runs.incrementAndGet() == 1) {
                app.bean(JdbcTemplate.class)
                        .execute(
                                database.server() == DatabaseServer.POSTGRESQL
                                        ? "select pg_sleep(90)"
                                        : "select sleep(90)");
            }
            return run;
        });

        assertThat(post(path).status()).isEqualTo(503);

        assertThat(rows()).isZero();
        Wait.until("a retry that is in time", () -> post(path).status() == 200);
        assertThat(rows()).isOne();
    }

    /** The fewest of several, since a pool also checks a connection that has been idle. */
    @Test
    void aKeyTakesTwoRoundTrips() {
        String path = buying("keyed");
        for (TestApp node : List.of(app, otherNode)) {
            int without = roundTrips(() -> node.client().post(path));
            int with = roundTrips(() -> node.client()
                    .post(path, Idempotency.HEADER, UUID.randomUUID().toString()));

            System.out.printf("Round trips on %s: %d without a key, %d with one%n", database, without, with);
            assertThat(without).isPositive();
            assertThat(with).isEqualTo(without + 2);
        }
    }

    private int roundTrips(Supplier<Reply> request) {
        request.get();
        return IntStream.range(0, 8)
                .map(i -> {
                    int before = proxy.roundTrips();
                    line(request.get());
                    return proxy.roundTrips() - before;
                })
                .min()
                .orElseThrow();
    }

    /** The path of a handler that notes what its task and its transaction's callbacks are told. */
    private String watched(TestApp node, List<String> events) {
        return Shop.path("keyed", call -> {
            node.bean(AfterResponse.class).run(() -> events.add("task"));
            TransactionSynchronizationManager.registerSynchronization(new TransactionSynchronization() {
                @Override
                public void afterCommit() {
                    events.add("afterCommit");
                }

                @Override
                public void afterCompletion(int status) {
                    events.add(List.of("committed", "rolled back", "unknown").get(status));
                }
            });
            return call.buy(key);
        });
    }
}
