package dev.bookend.idempotency;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.afterresponse.AfterResponse;
import dev.bookend.internal.jdbc.Database;
import dev.bookend.internal.jdbc.ExpiringTable;
import dev.bookend.support.DatabaseServer;
import dev.bookend.support.Extra;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpRequest.BodyPublishers;
import java.nio.charset.StandardCharsets;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Random;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.core.io.ClassPathResource;
import org.springframework.dao.CannotAcquireLockException;
import org.springframework.http.HttpStatus;
import org.springframework.http.ResponseEntity;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.init.ResourceDatabasePopulator;
import org.springframework.transaction.support.TransactionTemplate;
import org.springframework.web.server.ResponseStatusException;

/** What holds on every database. */
abstract class KeyContract extends ShopFixture {

    KeyContract(DatabaseServer server) {
        super(server);
    }

    @Override
    TestApp.Builder configure(TestApp.Builder shop) {
        return shop.with(Extra.JPA).property("spring.datasource.hikari.maximum-pool-size", 3);
    }

    @Test
    void aRepeatGetsTheFirstResponseAndRunsNoHandlerAndNoTask() {
        AtomicInteger tasks = new AtomicInteger();
        String path = Shop.path("keyed", call -> {
            app.bean(AfterResponse.class).run(tasks::incrementAndGet);
            return ResponseEntity.created(URI.create("/orders/7")).body(Map.of("run", call.buy(key), "name", "Zoë"));
        });

        Reply first = post(path);
        Reply repeat = post(path);

        assertThat(first.status()).isEqualTo(201);
        assertReplays(repeat, first);
        assertThat(line(first)).contains("idempotency=stored", "tx=committed");
        assertThat(line(repeat)).contains("idempotency=replayed").doesNotContain("tx=", "failed=");
        Wait.until("the task", () -> tasks.get() > 0);
        assertThat(tasks).hasValue(1);
        assertThat(rows()).isOne();
    }

    @Test
    void aMegabyteOfAnyBytesIsReplayed() {
        byte[] body = new byte[1024 * 1024];
        new Random(1).nextBytes(body);
        String path = Shop.path("keyed", call -> body);

        Reply first = post(path);

        assertThat(first.bytes()).isEqualTo(body);
        assertReplays(post(path), first);
    }

    @Test
    void anEmptyResponseIsReplayed() {
        String path = Shop.path("keyed", call -> ResponseEntity.noContent().build());

        Reply first = post(path);

        assertThat(first.status()).isEqualTo(204);
        assertReplays(post(path), first);
    }

    @ParameterizedTest
    @ValueSource(strings = {"exception", "status", "commit"})
    void theKeyOfARequestThatFailedIsFreeAgain(String how) {
        AtomicInteger runs = new AtomicInteger();
        String path = Shop.path("keyed", call -> {
            String run = call.buy(key);
            if (runs.incrementAndGet() > 1) {
                return run;
            }
            if (how.equals("exception")) {
                throw new ResponseStatusException(HttpStatus.BAD_GATEWAY);
            }
            if (how.equals("commit")) {
                // The entity's own INSERT then fails, when it is flushed.
                app.bean(JdbcTemplate.class).update("insert into purchase values (?, ?)", run, key);
                return run;
            }
            return ResponseEntity.status(402).body(run);
        });

        Reply failed = post(path);
        assertThat(failed.status()).isGreaterThanOrEqualTo(400);
        assertThat(line(failed)).doesNotContain("idempotency=");
        assertThat(rows()).isZero();

        Reply second = post(path);
        assertThat(second.status()).isEqualTo(200);
        assertReplays(post(path), second);
        assertThat(rows()).isOne();
    }

    @Test
    void duplicatesOfARunningRequestAreRefusedAtOnceAndTakeNoConnection() {
        try (Pause pause = new Pause()) {
            String path = Shop.path("keyed", call -> pause.with(call.buy(key)));
            CompletableFuture<Reply> first = later(() -> post(path));
            pause.awaitArrivals(1);

            List<Reply> duplicates = atOnce(12, () -> post(path));

            assertThat(duplicates).allSatisfy(reply -> {
                assertThat(reply.status()).isEqualTo(409);
                assertThat(reply.headers("Retry-After")).containsExactly("1");
                assertThat(line(reply)).contains("idempotency=in_progress");
            });
            assertThat(connectionsInUse(app)).isOne();
            pause.end();
            Reply answer = first.join();
            assertThat(atOnce(12, () -> post(path))).allSatisfy(reply -> assertReplays(reply, answer));
            assertThat(rows()).isOne();
        }
    }

    @Test
    void aKeyThatWasUsedForAnotherRequestIsRefused() {
        String path = buying("keyed");
        post(path + "?amount=1");

        Reply other = post(path + "?amount=2");

        assertThat(other.status()).isEqualTo(422);
        assertThat(line(other)).contains("idempotency=mismatch");
        assertThat(rows()).isOne();
    }

    @Test
    void aRetryKeepsItsKeyAndARepeatUsesUpNoAttempt() {
        List<String> keys = new CopyOnWriteArrayList<>();
        String path = Shop.path("serializable", call -> {
            String run = call.buy(key);
            keys.add(app.bean(Idempotency.class).key());
            if (keys.size() == 1) {
                throw new CannotAcquireLockException("A deadlock");
            }
            return run;
        });

        Reply first = post(path);
        Reply repeat = post(path);

        assertThat(line(first)).contains("attempts=2", "idempotency=stored");
        assertReplays(repeat, first);
        assertThat(line(repeat)).doesNotContain("attempts=");
        assertThat(keys).hasSize(2).containsOnly(keys.get(0));
        assertThat(rows()).isOne();
    }

    @Test
    void serializableRequestsWithOtherKeysDoNotConflict() {
        try (Pause pause = new Pause()) {
            String path = Shop.path("serializable", call -> pause.with(call.buy(key)));
            List<CompletableFuture<Reply>> replies = Stream.generate(() -> later(() -> client.post(
                            path, Idempotency.HEADER, UUID.randomUUID().toString())))
                    .limit(3)
                    .toList();
            pause.awaitArrivals(3);
            pause.end();

            assertThat(replies)
                    .allSatisfy(reply -> assertThat(line(reply.join()))
                            .contains("tx=committed")
                            .doesNotContain("attempts="));
        }
    }

    @Test
    void theKeyOfACallableIsInItsTransaction() {
        AtomicInteger runs = new AtomicInteger();
        String path = Shop.path("keyed", call -> (Callable<Object>) () -> {
            String run = call.buy(key);
            return ResponseEntity.status(runs.incrementAndGet() == 1 ? 502 : 200)
                    .body(run);
        });

        assertThat(post(path).status()).isEqualTo(502);
        assertThat(rows()).isZero();
        assertThat(post(path).status()).isEqualTo(200);

        assertThat(post(path).status()).isEqualTo(410);
        assertThat(rows()).isOne();
    }

    @ParameterizedTest
    @CsvSource({"a row, 502, 502", "a row, 200, 410", "a row of Bookend, 502, 502"})
    void aHandlerThatWritesBeforeItsCallableRunsOnce(String what, int status, int statusOfRepeat) {
        AtomicInteger runs = new AtomicInteger();
        database.jdbc().execute("create table if not exists bookend_notes (id int)");
        String path = Shop.path("keyed", call -> {
            runs.incrementAndGet();
            if (what.equals("a row")) {
                call.buy(key);
            } else {
                // Like that of durable tasks, this table is not counted among the application's data.
                app.bean(JdbcTemplate.class).update("insert into bookend_notes values (1)");
            }
            return (Callable<Object>) () -> ResponseEntity.status(status).build();
        });

        assertThat(post(path).status()).isEqualTo(status);
        assertThat(post(path).status()).isEqualTo(statusOfRepeat);
        assertThat(runs).hasValue(1);
    }

    @Test
    void nodesPurgeOldKeysInBatchesAndAtOnce() {
        String path = buying("keyed");
        Reply first = post(path);
        int old = 2 * ExpiringTable.PURGE_BATCH + 50;
        app.bean(TransactionTemplate.class)
                .executeWithoutResult(status -> app.bean(JdbcTemplate.class)
                        .batchUpdate(
                                INSERT_KEY,
                                IntStream.range(0, old)
                                        .mapToObj(i -> new Object[] {
                                            UUID.randomUUID().toString().substring(4), i
                                        })
                                        .toList()));
        var keys = new Database(database.dataSource());
        ExpiringTable table = app.bean(ExpiringTable.class);
        assertThat(table.purgeBatch(keys, old)).isTrue();
        assertThat(keysBefore(old)).isEqualTo(old - ExpiringTable.PURGE_BATCH);
        Runnable purge = () -> Wait.until("the last batch", () -> !table.purgeBatch(keys, old));
        Stream.generate(() -> CompletableFuture.runAsync(purge, threads))
                .limit(4)
                .toList()
                .forEach(CompletableFuture::join);

        assertThat(keysBefore(old)).isZero();
        assertReplays(post(path), first);
    }

    /** Never change the fixture. It has the hashes of this very request, so it holds how they are computed too. */
    @Test
    void aRowOfVersion1IsReplayed() {
        new ResourceDatabasePopulator(new ClassPathResource("version-1.sql", KeyContract.class))
                .execute(database.dataSource());
        database.jdbc().update("update bookend_idempotency set body = ? where request_id = 'fixture'", (Object)
                "Zoë".getBytes(StandardCharsets.UTF_8));

        Reply reply = client.send(
                "POST",
                "/echo?b=2&a=%C3%AB",
                BodyPublishers.ofString("{\"seat\":\"A1\"}"),
                Idempotency.HEADER,
                "\"fixture-key\"",
                "X-User",
                "alice",
                "Content-Type",
                "application/json");

        assertThat(reply.status()).isEqualTo(201);
        assertThat(reply.body()).isEqualTo("Zoë");
        assertThat(reply.header("Content-Type")).isEqualToIgnoringCase("text/plain;charset=UTF-8");
        assertThat(reply.headers("Link")).containsExactly("</a?b=c&d>; rel=next", "</e>");
    }

    @Test
    void aRowOfALaterVersionIsLeftToAServerThatCanReadIt() {
        String path = buying("keyed");
        Reply first = post(path);
        database.jdbc()
                .update(
                        "update bookend_idempotency set version = 3, fingerprint = 'other', headers = '%' where"
                                + " request_id = ?",
                        first.requestId());

        assertThat(post(path).status()).isEqualTo(409);
        assertThat(rows()).isOne();
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 2})
    void theRowsThatAServerOfEachVersionWroteAreReplayedAndPreventASecondWrite(int version) throws IOException {
        database.jdbc().update("delete from bookend_idempotency");
        RecordedRequests.restore(version, database.jdbc());

        List<Reply> replies = RecordedRequests.send(app, key);

        String order = "201 /orders/7 {\"name\":\"Zoë\"}";
        assertThat(replies).allMatch(reply -> "true".equals(reply.header(REPLAYED)));
        assertThat(replies.subList(0, 8))
                .map(reply -> reply.status() + " "
                        + Objects.toString(reply.header("Location"), "").replaceFirst("http://[^/]+", "") + " "
                        + reply.body())
                .containsExactly(
                        order, order, order, "200  b=1&a=%31", order, "302 /seats ", "302 /seats ", "302 /seats ");
        assertThat(replies.get(8).status()).isEqualTo(410);
        assertThat(rows()).isZero();
    }

    /** During a rolling deploy, that is what keeps a server of version 1 from running the repeat. */
    @Test
    void eachRequestTakesTheIdThatVersion1GaveIt() throws IOException {
        database.jdbc().update("delete from bookend_idempotency");

        RecordedRequests.send(app, key);

        assertThat(database.jdbc().queryForList("select id from bookend_idempotency", String.class))
                .containsAll(
                        RecordedRequests.rows(1).stream().map(row -> row[0]).toList());
    }

    @Test
    void aFormWhoseFirstSubmissionHasARowOfVersion1RunsAgainAfterAChange() throws IOException {
        database.jdbc().update("delete from bookend_idempotency");
        RecordedRequests.restore(1, database.jdbc());
        database.jdbc().update("update bookend_idempotency set created_at = 0");
        RecordedRequests.send(app, key);

        List<Reply> replies = Stream.of("other", "Zo%C3%AB", "Zo%C3%AB")
                .map(seat -> client.postForm("/view/booked", Idempotency.FIELD + "=k6&seat=" + seat))
                .toList();

        assertThat(replies).map(reply -> reply.header(REPLAYED)).containsExactly(null, null, "true");
        assertThat(rows()).isEqualTo(2);
    }

    @ParameterizedTest
    @ValueSource(strings = {"keyed", "serializable"})
    void onlyAFormsLatestSubmissionIsReplayed(String kind) {
        String path = Shop.path(
                kind, call -> call.buy(key) + app.bean(Idempotency.class).key());
        Set<String> keysForProviders = new HashSet<>();

        for (String text : List.of("A", "B", "A", "B", "A")) {
            String form = Idempotency.FIELD + "=" + key + "&text=" + text;
            Reply first = client.postForm(path, form);

            assertReplays(client.postForm(path, form), first);
            keysForProviders.add(first.body().substring(36));
        }

        assertThat(rows()).isEqualTo(5);
        assertThat(keysForProviders).hasSize(5);
    }

    private int keysBefore(long time) {
        return database.jdbc()
                .queryForObject("select count(*) from bookend_idempotency where created_at < ?", Integer.class, time);
    }

    List<Reply> atOnce(int count, Supplier<Reply> request) {
        return Stream.generate(() -> later(request)).limit(count).toList().stream()
                .map(CompletableFuture::join)
                .toList();
    }
}
