package dev.bookend.inbox;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import dev.bookend.inbox.internal.MessageKey;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.springframework.core.io.ClassPathResource;
import org.springframework.dao.PessimisticLockingFailureException;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.init.ResourceDatabasePopulator;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.annotation.Isolation;
import org.springframework.transaction.support.TransactionTemplate;

/** What holds on each database. Each is a tenant of one application, so that they share its start. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class InboxContract {

    static final int DELIVERIES = 50;

    /**
     * The pool for H2, whose waiting connections keep the processors busy, and for PostgreSQL, whose 100 connections
     * other tests share. With {@code -Dconnections=50}, all deliveries reach these databases at once too.
     */
    static final int FEWER_CONNECTIONS = Integer.getInteger("connections", 12);

    final Map<String, Tenant> tenants = new LinkedHashMap<>();

    private final ExecutorService threads = Executors.newCachedThreadPool();

    TestApp app;

    Inbox inbox;

    /**
     * One database or schema.
     *
     * @param jdbc leads there past the application
     * @param connections how many the application may have there
     * @param waiting counts the connections that are inserting into the inbox
     * @param lockTimeout sets the seconds for which a connection waits for a lock
     * @param withoutSnapshot a level at which a transaction has no one snapshot of all tables
     */
    record Tenant(
            String name,
            JdbcTemplate jdbc,
            int connections,
            String waiting,
            String lockTimeout,
            Isolation withoutSnapshot) {

        int count(String rows, Object... values) {
            return jdbc.queryForObject("select count(*) from " + rows, Integer.class, values);
        }

        int effects(String name) {
            return count("effects where name = ?", name);
        }

        @Override
        public String toString() {
            return name;
        }
    }

    /** Fills {@link #tenants}, and adds what leads to them. */
    abstract TestApp.Builder application();

    @BeforeAll
    void start() {
        app = application()
                .property("bookend.inbox.enabled", true)
                .property("bookend.timing.enabled", false)
                .start();
        inbox = app.bean(Inbox.class);
        for (Tenant tenant : tenants.values()) {
            tenant.jdbc().execute("create table effects (name varchar(100))");
        }
    }

    @AfterAll
    void stop() {
        threads.shutdownNow();
        app.close();
    }

    @AfterEach
    void forgetTheTest() {
        app.bean(Receiver.class).onFirst = () -> {};
    }

    Stream<Tenant> databases() {
        return tenants.values().stream();
    }

    Stream<Arguments> levels() {
        return databases()
                .flatMap(tenant -> Stream.of(Isolation.values())
                        .filter(level -> level != Isolation.DEFAULT)
                        .map(level -> Arguments.of(tenant, level)));
    }

    @ParameterizedTest
    @MethodSource("levels")
    void ofFiftyAtOnceOneIsTheFirstAndTheOthersReadItsEffect(Tenant tenant, Isolation level) {
        List<String> expected = new ArrayList<>(Collections.nCopies(DELIVERIES - 1, "duplicate of 1"));
        expected.add("first");

        assertThat(deliverAtOnce(tenant, level, false)).containsExactlyInAnyOrderElementsOf(expected);
    }

    @ParameterizedTest
    @MethodSource("levels")
    void ifTheFirstOfFiftyRollsBackExactlyOneOtherTakesItsPlace(Tenant tenant, Isolation level) {
        List<String> expected = new ArrayList<>(Collections.nCopies(DELIVERIES - 2, "duplicate of 1"));
        expected.addAll(List.of("500", "first"));

        assertThat(deliverAtOnce(tenant, level, true)).containsExactlyInAnyOrderElementsOf(expected);
    }

    /** The delivery that wins the race goes on only when the others wait for it in the database. */
    private List<String> deliverAtOnce(Tenant tenant, Isolation level, boolean winnerFails) {
        String id = newId();
        AtomicInteger firsts = new AtomicInteger();
        app.bean(Receiver.class).onFirst = () -> {
            if (firsts.incrementAndGet() == 1) {
                Wait.until("the others to wait", () -> tenant.count(tenant.waiting()) == tenant.connections() - 1);
                if (winnerFails) {
                    throw new IllegalStateException("The first delivery fails");
                }
            }
        };
        List<CompletableFuture<Reply>> sent = Stream.generate(() -> elsewhere(() -> post(tenant, level.name(), id)))
                .limit(DELIVERIES)
                .toList();
        List<String> answers = sent.stream()
                .map(CompletableFuture::join)
                .map(reply -> reply.status() == 200 ? reply.body() : String.valueOf(reply.status()))
                .toList();
        assertThat(firsts).hasValue(winnerFails ? 2 : 1);
        assertThat(tenant.effects(id)).isOne();
        return answers;
    }

    @ParameterizedTest
    @MethodSource("databases")
    void aRequestKeepsWhatItWritesBeforeAndAfterADuplicate(Tenant tenant) {
        String id = newId();
        assertThat(post(tenant, "logged", id).body()).isEqualTo("first");
        app.logs().clear();

        assertThat(post(tenant, "logged", id).body()).isEqualTo("duplicate of 1");

        assertThat(Stream.of("before " + id, id, "after " + id).map(tenant::effects))
                .containsExactly(2, 1, 2);
        assertThat(app.logs().events(event -> event.getFormattedMessage().contains("Duplicate")))
                .isEmpty();
    }

    @ParameterizedTest
    @MethodSource("levels")
    void aTransactionThatBeganEarlierSeesTheFirstDeliveryOrIsToldToRetry(Tenant tenant, Isolation level) {
        assertOlderTransactionIsSafe(tenant, level, () -> {});
    }

    void assertOlderTransactionIsSafe(Tenant tenant, Isolation level, Runnable setUp) {
        String id = newId();
        JdbcTemplate jdbc = app.bean(JdbcTemplate.class);
        Supplier<Integer> effects = () -> jdbc.queryForObject("select count(*) from marks", Integer.class);
        tenant.jdbc().execute("create table if not exists marks (name varchar(100))");
        tenant.jdbc().update("delete from marks");
        Supplier<Boolean> deliver = () -> inbox.firstDelivery("test", id);
        boolean readsFirst = level != tenant.withoutSnapshot();
        try {
            in(tenant, level, () -> {
                setUp.run();
                jdbc.update("insert into effects values (?)", id);
                if (readsFirst) {
                    assertThat(effects.get()).isZero();
                }
                elsewhere(() -> in(tenant, () -> deliver.get() && jdbc.update("insert into marks values ('')") == 1))
                        .join();

                assertThat(deliver.get()).isFalse();

                return assertThat(effects.get()).isOne();
            });
            assertThat(tenant.effects(id)).isOne();
        } catch (PessimisticLockingFailureException retry) {
            assertThat(level).isIn(Isolation.REPEATABLE_READ, Isolation.SERIALIZABLE);
            assertThat(in(tenant, level, deliver)).isFalse();
        }
    }

    @ParameterizedTest
    @MethodSource("databases")
    void aWaitThatRunsOutIsToldToRetry(Tenant tenant) {
        String id = newId();
        JdbcTemplate jdbc = app.bean(JdbcTemplate.class);
        Supplier<Boolean> impatient = () -> {
            jdbc.execute(tenant.lockTimeout().formatted(1));
            try {
                return inbox.firstDelivery("test", id);
            } finally {
                if (!tenant.lockTimeout().contains("local")) {
                    jdbc.execute(tenant.lockTimeout().formatted(50));
                }
            }
        };

        in(tenant, () -> {
            assertThat(inbox.firstDelivery("test", id)).isTrue();
            return elsewhere(() -> assertThatExceptionOfType(PessimisticLockingFailureException.class)
                            .isThrownBy(() -> in(tenant, impatient)))
                    .join();
        });
    }

    @ParameterizedTest
    @MethodSource("databases")
    void idsAndSourcesAreComparedExactly(Tenant tenant) {
        String source = newId();
        String longId = "x".repeat(100_000);
        List<String> ids = List.of(
                "a",
                "A",
                "a ",
                " a",
                "á",
                "a\u0301",
                "a\0",
                "a\n",
                "ss",
                "ß",
                "1",
                "01",
                "🎟",
                "🎫",
                "?",
                "%",
                "' or ''='",
                "b:c",
                longId,
                longId + "x");
        Supplier<List<Boolean>> deliverAll = () -> Stream.concat(
                        ids.stream().map(id -> inbox.firstDelivery(source, id)),
                        Stream.of(inbox.firstDelivery(source + ":b", "c"), inbox.firstDelivery(source + " ", "a")))
                .toList();

        in(tenant, () -> {
            assertThat(deliverAll.get()).containsOnly(true);
            return assertThat(deliverAll.get()).containsOnly(false);
        });

        assertThat(in(tenant, deliverAll)).containsOnly(false);
    }

    @ParameterizedTest
    @MethodSource("databases")
    void rowsOfVersion1AreRecognized(Tenant tenant) {
        in(tenant, () -> inbox.firstDelivery("test", newId()));
        new ResourceDatabasePopulator(false, false, "UTF-8", new ClassPathResource("version-1.sql", Inbox.class))
                .execute(tenant.jdbc().getDataSource());

        assertThat(in(tenant, () -> inbox.firstDelivery("payments", "evt_1"))).isFalse();
        assertThat(in(tenant, () -> inbox.firstDelivery("büro", "Grüße: 🎟 "))).isFalse();
        assertThat(tenant.jdbc().queryForList("select distinct version from bookend_inbox", Integer.class))
                .containsExactly(1);
    }

    @Test
    void eachTenantHasItsOwnRecords() {
        String id = newId();
        for (Tenant tenant : tenants.values()) {
            assertThat(post(tenant, "logged", id).body()).isEqualTo("first");
            assertThat(tenant.count("bookend_inbox where id = ?", new MessageKey("test", id).hash()))
                    .isOne();
        }
    }

    @Test
    void aReadOnlyRequestIsRefused() {
        Reply reply = post(databases().findFirst().orElseThrow(), "read-only", newId());

        assertThat(reply.status()).isEqualTo(500);
        Wait.untilAsserted(() -> assertThat(app.logs()
                        .events(event -> event.getThrowableProxy() != null
                                && String.valueOf(event.getThrowableProxy().getMessage())
                                        .contains("transaction is read-only. Call firstDelivery")))
                .isNotEmpty());
    }

    private Reply post(Tenant tenant, String path, String id) {
        return app.client().post("/" + path + "?id=" + id, "X-Tenant", tenant.name());
    }

    <T> T in(Tenant tenant, Supplier<T> work) {
        return in(tenant, Isolation.DEFAULT, work);
    }

    private <T> T in(Tenant tenant, Isolation level, Supplier<T> work) {
        TransactionTemplate transaction = new TransactionTemplate(app.bean(PlatformTransactionManager.class));
        transaction.setIsolationLevel(level.value());
        Receiver.TENANT.set(tenant.name());
        try {
            return transaction.execute(status -> work.get());
        } finally {
            Receiver.TENANT.remove();
        }
    }

    private <T> CompletableFuture<T> elsewhere(Supplier<T> work) {
        return CompletableFuture.supplyAsync(work, threads);
    }

    static String newId() {
        return UUID.randomUUID().toString();
    }
}
