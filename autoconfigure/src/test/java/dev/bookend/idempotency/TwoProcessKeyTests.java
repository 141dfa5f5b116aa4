package dev.bookend.idempotency;

import static org.assertj.core.api.Assertions.assertThat;

import com.jayway.jsonpath.JsonPath;
import dev.bookend.durable.DurableTask;
import dev.bookend.durable.DurableTasks;
import dev.bookend.idempotency.DatabaseProxy.Cut;
import dev.bookend.support.ChildApp;
import dev.bookend.support.DatabaseServer;
import dev.bookend.support.Extra;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import dev.bookend.support.TestDatabase;
import dev.bookend.support.Wait;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.UUID;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.springframework.http.HttpStatus;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.ResponseStatus;
import org.springframework.web.bind.annotation.RestController;

/**
 * Two processes take each intent one to five times, while connections are cut around COMMIT and one of them is killed.
 * {@code -Dintents=5000} makes the run longer.
 */
@Tag("services")
class TwoProcessKeyTests {

    private static final int INTENTS = Integer.getInteger("intents", 1000);

    private static final int COMMITS_PER_CUT = 25;

    private static final List<Cut> CUTS = List.of(Cut.BEFORE_COMMIT, Cut.AFTER_COMMIT, Cut.LATE_COMMIT);

    private final ExecutorService clients = Executors.newFixedThreadPool(8);

    private final ExecutorService copies = Executors.newCachedThreadPool();

    private final AtomicInteger commits = new AtomicInteger();

    /** How often each kind of cut was made, and each kind of answer came. */
    private final Map<String, Integer> seen = new ConcurrentSkipListMap<>();

    @AfterEach
    void stop() {
        clients.shutdownNow();
        copies.shutdownNow();
    }

    @ParameterizedTest
    @EnumSource(names = {"POSTGRESQL", "MARIADB"})
    void eachIntentHasOneRowOneTaskAndOneAnswer(DatabaseServer server, @TempDir Path directory) throws Exception {
        TestDatabase database = Shop.database(server);
        Shop.reset(database);
        List<String> answers = new ArrayList<>();
        try (DatabaseProxy survivorsProxy = new DatabaseProxy(server.port());
                DatabaseProxy victimsProxy = new DatabaseProxy(server.port());
                ChildApp survivor = node(database, survivorsProxy, directory.resolve("survivor"));
                ChildApp victim = node(database, victimsProxy, directory.resolve("victim"))) {
            survivor.client();
            victim.client();
            AtomicBoolean killed = new AtomicBoolean();
            survivorsProxy.cut(this::nextCut);
            victimsProxy.cut(() -> {
                if (commits.get() < INTENTS * 2 / 3 || killed.getAndSet(true)) {
                    return nextCut();
                }
                // The worst moment: it has sent COMMIT, which reaches the database after its death.
                victim.close();
                return Cut.LATE_COMMIT;
            });

            List<Future<String>> intents = IntStream.range(0, INTENTS)
                    .mapToObj(intent -> clients.submit(() -> send(intent, survivor, victim)))
                    .toList();
            for (Future<String> intent : intents) {
                answers.add(intent.get());
            }

            assertThat(victim.awaitExit()).isEqualTo(128 + 9);
            assertThat(survivor.output() + victim.output())
                    .contains("shows that the transaction has committed", "shows that the transaction was rolled back");
        }

        System.out.printf("%d intents on %s: %s%n", INTENTS, database, seen);
        assertThat(seen)
                .containsOnlyKeys(
                        "BEFORE_COMMIT", "AFTER_COMMIT", "LATE_COMMIT", "201", "replayed", "409", "500", "no answer");
        JdbcTemplate jdbc = database.jdbc();
        List<String> expected = answers.stream().sorted().toList();
        assertThat(jdbc.queryForList("select concat(intent, ' ', run) from purchase", String.class).stream()
                        .sorted())
                .isEqualTo(expected);
        assertThat(jdbc.queryForList("select task_data from bookend_tasks", byte[].class).stream()
                        .map(data -> JsonPath.<String>read(new String(data, StandardCharsets.UTF_8), "$.payload"))
                        .sorted())
                .isEqualTo(expected);
        assertThat(jdbc.queryForObject("select count(*) from bookend_idempotency", Integer.class))
                .isEqualTo(INTENTS);
    }

    private Cut nextCut() {
        int number = commits.incrementAndGet();
        if (number % COMMITS_PER_CUT != 0) {
            return Cut.NONE;
        }
        Cut cut = CUTS.get(number / COMMITS_PER_CUT % CUTS.size());
        seen.merge(cut.name(), 1, Integer::sum);
        return cut;
    }

    /** Sends some copies at once and the rest in turn, and returns the one answer that they all got. */
    private String send(int intent, ChildApp survivor, ChildApp victim) throws Exception {
        Random random = new Random(31L * intent * intent);
        int total = 1 + random.nextInt(5);
        int atOnce = 1 + random.nextInt(total);
        List<Future<String>> sent = new ArrayList<>();
        for (int copy = 0; copy < total; copy++) {
            if (copy >= atOnce) {
                sent.get(copy - 1).get();
            }
            ChildApp preferred = random.nextBoolean() ? victim : survivor;
            sent.add(copies.submit(() -> sendUntilAnswered(intent, preferred, survivor)));
        }
        String answer = sent.get(0).get();
        for (Future<String> copy : sent) {
            assertThat(copy.get()).startsWith(intent + " ").isEqualTo(answer);
        }
        return answer;
    }

    private String sendUntilAnswered(int intent, ChildApp preferred, ChildApp survivor) {
        AtomicReference<Reply> last = new AtomicReference<>();
        Wait.until("an answer to intent " + intent, () -> {
            try {
                Reply reply = (preferred.isUp() ? preferred : survivor)
                        .client()
                        .post("/orders?intent=" + intent, Idempotency.HEADER, "intent-" + intent);
                last.set(reply);
                seen.merge(
                        reply.header(ShopFixture.REPLAYED) != null ? "replayed" : "" + reply.status(), 1, Integer::sum);
                return reply.status() != 409 && reply.status() != 500;
            } catch (UncheckedIOException ex) {
                seen.merge("no answer", 1, Integer::sum);
                return false;
            }
        });
        assertThat(last.get().status()).isEqualTo(201);
        return last.get().body();
    }

    private static ChildApp node(TestDatabase database, DatabaseProxy proxy, Path output) throws IOException {
        return ChildApp.of(Node.class)
                .properties(database.through(proxy.port()).properties())
                .start(output);
    }

    /** Its tasks stay in their table, where they can be counted. */
    @RestController
    static class Node implements DurableTask<String> {

        private final DurableTasks durable;

        private final JdbcTemplate jdbc;

        Node(DurableTasks durable, JdbcTemplate jdbc) {
            this.durable = durable;
            this.jdbc = jdbc;
        }

        public static void main(String[] args) throws IOException {
            ChildApp.serve(TestApp.of(Node.class)
                    .with(Extra.JDBC)
                    .property("bookend.timing.enabled", false)
                    .property("bookend.idempotency.initialize-schema", "always")
                    .property("bookend.durable.enabled", true)
                    .property("bookend.durable.auto-startup", false)
                    .property("bookend.durable.initialize-schema", "always"));
        }

        @PostMapping("/orders")
        @ResponseStatus(HttpStatus.CREATED)
        @Idempotent(required = true)
        String order(@RequestParam String intent) {
            String run = UUID.randomUUID().toString();
            jdbc.update("insert into purchase values (?, ?)", run, intent);
            durable.enqueue(this, intent + " " + run);
            return intent + " " + run;
        }

        @Override
        public String name() {
            return "ship-order";
        }

        @Override
        public void run(String order) {
            throw new IllegalStateException("The scheduler is off");
        }
    }
}
