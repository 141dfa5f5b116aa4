package dev.bookend.durable;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.afterresponse.Gate;
import dev.bookend.support.ChildApp;
import dev.bookend.support.DatabaseServer;
import dev.bookend.support.Extra;
import dev.bookend.support.Fork;
import dev.bookend.support.TestApp;
import dev.bookend.support.TestDatabase;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.io.TempDir;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RestController;

/**
 * Two processes take changes to 50 products, and index each under its key. By default a few changes go to PostgreSQL.
 * {@code -Dchanges=5000} sends that many, twice, to each database.
 */
@Tag("services")
class TwoProcessChangeTests {

    private static final int CHANGES = Integer.getInteger("changes", 200);

    private static final int PRODUCTS = 50;

    private final AtomicInteger sent = new AtomicInteger();

    private final List<Integer> statuses = new CopyOnWriteArrayList<>();

    /** Keeps the changes coming, however long it takes to bring the faults about. */
    private volatile boolean faultsAhead;

    @TempDir
    Path directory;

    private JdbcTemplate jdbc;

    private ChildApp first;

    private ChildApp second;

    @Test
    void onPostgreSql() throws Exception {
        eachKeysTaskSeesItsLastChange(DatabaseServer.POSTGRESQL.empty(Fork.own("durable_changes")));
    }

    @Test
    @EnabledIfSystemProperty(named = "changes", matches = ".+")
    void onMariaDb() throws Exception {
        eachKeysTaskSeesItsLastChange(DatabaseServer.MARIADB.empty(Fork.own("durable_changes")));
    }

    @Test
    @EnabledIfSystemProperty(named = "changes", matches = ".+")
    @EnabledIfSystemProperty(named = DatabaseServer.MYSQL_PORT, matches = ".+")
    void onMySql() throws Exception {
        eachKeysTaskSeesItsLastChange(DatabaseServer.MYSQL.empty(Fork.own("durable_changes")));
    }

    private void eachKeysTaskSeesItsLastChange(TestDatabase database) throws Exception {
        jdbc = database.jdbc();
        jdbc.execute("create table products (id int primary key, revision int)");
        jdbc.execute("create table search (id int primary key, revision int, busy int, most_busy int, runs int)");
        jdbc.execute("create table refunds (node varchar(10))");
        for (int id = 0; id < PRODUCTS; id++) {
            jdbc.update("insert into products values (?, 0)", id);
            jdbc.update("insert into search values (?, 0, 0, 0, 0)", id);
        }
        try (DatabaseLink link = new DatabaseLink(database.server().port());
                ChildApp one = node("first", database, link);
                ChildApp other = node("second", database, link)) {
            first = one;
            second = other;
            first.client();
            second.client();

            change().join();
            assertAllIndexed("without faults");
            assertThat(statuses).hasSize(CHANGES).containsOnly(200);
            assertThat(number("select max(most_busy) from search")).isOne();

            statuses.clear();
            faultsAhead = true;
            CompletableFuture<Void> changes = change();
            awaitSlowly(() -> sent.get() > CHANGES / 4);
            killTheSecondNodeAsItGivesATaskUp();
            awaitSlowly(() -> sent.get() > CHANGES / 2);
            link.takeAway();
            // The outage is longer than the six heartbeats after which a node counts as dead.
            Thread.sleep(8000);
            link.bringBack();
            faultsAhead = false;
            changes.join();
            assertAllIndexed("with faults");
            assertThat(statuses).contains(200, 500);
            assertThat(jdbc.queryForList("select distinct node from refunds", String.class))
                    .containsExactly("first");
        }
    }

    private void killTheSecondNodeAsItGivesATaskUp() throws IOException {
        awaitSlowly(() -> {
            second.client().post("/charge");
            return second.output().contains("About to refund");
        });
        second.close();
    }

    private CompletableFuture<Void> change() {
        sent.set(0);
        return CompletableFuture.allOf(IntStream.range(0, 8)
                .mapToObj(Random::new)
                .map(random -> CompletableFuture.runAsync(
                        () -> {
                            while (sent.getAndIncrement() < CHANGES || faultsAhead) {
                                statuses.add(post(
                                        random.nextBoolean() && second.isUp() ? second : first,
                                        random.nextInt(PRODUCTS)));
                            }
                        },
                        work -> new Thread(work).start()))
                .toArray(CompletableFuture[]::new));
    }

    private static int post(ChildApp node, int product) {
        try {
            return node.client().post("/products/" + product).status();
        } catch (IOException | UncheckedIOException ex) {
            return -1;
        }
    }

    private void assertAllIndexed(String phase) {
        awaitSlowly(() -> number("select count(*) from bookend_tasks where task_name = 'bookend'") == 0);
        assertThat(jdbc.queryForList("select revision from search order by id", Integer.class))
                .isEqualTo(jdbc.queryForList("select revision from products order by id", Integer.class));
        System.out.println("Changes " + phase + ": " + Collections.frequency(statuses, 200) + " of " + statuses.size()
                + " answered with 200; so far " + number("select sum(revision) from products") + " committed, in "
                + number("select sum(runs) from search") + " runs");
    }

    private int number(String sql) {
        return jdbc.queryForObject(sql, Integer.class);
    }

    private static void awaitSlowly(Callable<Boolean> condition) {
        Awaitility.await().atMost(Duration.ofMinutes(10)).until(condition);
    }

    private ChildApp node(String name, TestDatabase database, DatabaseLink link) throws IOException {
        return ChildApp.of(Node.class)
                .properties(database.through(link.port()).properties())
                .property("node", name)
                .start(directory.resolve(name));
    }

    @RestController
    record Node(DurableTasks durable, JdbcTemplate jdbc) {

        public static void main(String[] args) throws IOException {
            ChildApp.serve(TestApp.of(Node.class, Index.class, Charge.class)
                    .with(Extra.JDBC)
                    .property("spring.datasource.hikari.connection-timeout", 3000)
                    .property("spring.datasource.hikari.maximum-pool-size", 16)
                    .property("bookend.transaction.enabled", true)
                    .property("bookend.timing.enabled", false)
                    .property("bookend.durable.enabled", true)
                    .property("bookend.durable.initialize-schema", "always")
                    .property("bookend.durable.backoff", "100ms")
                    .property("bookend.durable.heartbeat", "1s")
                    .property("bookend.durable.poll-interval", "200ms"));
        }

        @PostMapping("/products/{id}")
        void change(@PathVariable int id) throws InterruptedException {
            jdbc.update("update products set revision = revision + 1 where id = ?", id);
            durable.enqueue(Index.class, id, TaskOptions.now().withKey("product-" + id));
            // The key's task gets time to start before this commits.
            Thread.sleep(id % 10);
        }

        @PostMapping("/charge")
        void charge() {
            durable.enqueue(Charge.class, 0);
        }
    }

    record Index(JdbcTemplate jdbc) implements DurableTask<Integer> {

        @Override
        public String name() {
            return "index";
        }

        @Override
        public void run(Integer id) throws InterruptedException {
            jdbc.update(
                    "update search set most_busy = greatest(most_busy, busy + 1), busy = busy + 1 where id = ?", id);
            int revision = jdbc.queryForObject("select revision from products where id = ?", Integer.class, id);
            Thread.sleep(10);
            jdbc.update(
                    "update search set revision = greatest(revision, ?), busy = busy - 1, runs = runs + 1 where id = ?",
                    revision,
                    id);
        }
    }

    /** It fails for good on the second node, which then hangs before it can refund. */
    record Charge(JdbcTemplate jdbc, @Value("${node}") String node) implements DurableTask<Integer> {

        @Override
        public String name() {
            return "charge";
        }

        @Override
        public void run(Integer payload) {
            if (node.equals("second")) {
                throw new PermanentTaskException("declined");
            }
        }

        @Override
        public void failed(Integer payload, Throwable cause) {
            if (node.equals("second")) {
                System.out.println("About to refund");
                new Gate().passUninterruptibly();
            }
            jdbc.update("insert into refunds values (?)", node);
        }
    }
}
