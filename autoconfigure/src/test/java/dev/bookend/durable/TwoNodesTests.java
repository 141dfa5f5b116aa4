package dev.bookend.durable;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.afterresponse.Gate;
import dev.bookend.support.ChildApp;
import dev.bookend.support.DatabaseServer;
import dev.bookend.support.Extra;
import dev.bookend.support.Fork;
import dev.bookend.support.TestApp;
import dev.bookend.support.TestDatabase;
import dev.bookend.support.Wait;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.IntStream;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestMethodOrder;
import org.junit.jupiter.api.io.TempDir;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.http.ResponseEntity;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.SingleConnectionDataSource;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RestController;

/** Two processes on one PostgreSQL, under the request transaction. The second test kills one, so it comes last. */
@Tag("services")
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
class TwoNodesTests {

    private static final int REQUESTS = 2000;

    private static final int NO_ANSWER = -1;

    private static final ExecutorService CLIENTS = Executors.newFixedThreadPool(8);

    private static SingleConnectionDataSource dataSource;

    private static JdbcTemplate jdbc;

    private static ChildApp first;

    private static ChildApp second;

    @BeforeAll
    static void start(@TempDir Path directory) throws IOException {
        TestDatabase database = DatabaseServer.POSTGRESQL.empty(Fork.own("durable_nodes"));
        dataSource = new SingleConnectionDataSource(database.url(), "postgres", "", true);
        jdbc = new JdbcTemplate(dataSource);
        jdbc.execute("create table orders (id int primary key); create table runs (id int, node text)");
        first = node("first", database, directory);
        second = node("second", database, directory);
        first.client();
        second.client();
    }

    private static ChildApp node(String name, TestDatabase database, Path directory) throws IOException {
        return ChildApp.of(Node.class)
                .properties(database.properties())
                .property("node", name)
                .start(directory.resolve(name));
    }

    @BeforeEach
    void clean() {
        jdbc.execute("truncate orders, runs");
    }

    @AfterAll
    static void stop() {
        CLIENTS.shutdownNow();
        first.close();
        second.close();
        dataSource.destroy();
    }

    @Test
    @Order(1)
    void eachCommittedRequestsTaskRunsExactlyOnce() throws Exception {
        List<Future<Integer>> statuses = order();
        for (int id = 0; id < REQUESTS; id++) {
            assertThat(statuses.get(id).get()).isEqualTo(expectedStatus(id));
        }
        awaitNoTasks();
        assertThat(ids("select id from runs order by id"))
                .hasSize(REQUESTS * 4 / 5)
                .isEqualTo(ids("select id from orders order by id"));
        assertThat(jdbc.queryForList("select distinct node from runs", String.class))
                .containsExactlyInAnyOrder("first", "second");
    }

    @Test
    @Order(2)
    void afterASigkillEveryCommittedRequestsTaskHasRunAndNoOther() throws Exception {
        List<Future<Integer>> statuses = order();
        statuses.get(REQUESTS / 2).get();
        // So that the kill is sure to find a task that has been picked and not yet done.
        second.client().post("/stall");
        Wait.until("a task to stall", () -> second.output().contains("Stalled"));
        second.close();

        for (int id = 0; id < REQUESTS; id++) {
            assertThat(statuses.get(id).get()).isIn(expectedStatus(id), NO_ANSWER);
        }
        awaitNoTasks();
        List<Integer> committed = ids("select id from orders order by id");
        assertThat(committed).noneMatch(id -> expectedStatus(id) != 201).hasSizeGreaterThan(REQUESTS * 4 / 5 - 9);
        for (int id = 0; id < REQUESTS; id++) {
            assertThat(statuses.get(id).get() != 201 || committed.contains(id)).isTrue();
        }
        assertThat(ids("select distinct id from runs order by id")).isEqualTo(committed);
        assertThat(first.output()).contains("stopped while it had durable task");
    }

    private static List<Future<Integer>> order() {
        return IntStream.range(0, REQUESTS)
                .mapToObj(id -> CLIENTS.submit(request(id)))
                .toList();
    }

    /** Like a load balancer, it moves on from a node that is known to be down, but repeats no request. */
    private static Callable<Integer> request(int id) {
        return () -> {
            ChildApp node = id % 2 == 1 && second.isUp() ? second : first;
            try {
                return node.client().post("/orders/" + id).status();
            } catch (UncheckedIOException ex) {
                return NO_ANSWER;
            }
        };
    }

    private static int expectedStatus(int id) {
        return id % 5 == 0 ? 402 : 201;
    }

    private static void awaitNoTasks() {
        Awaitility.await()
                .atMost(Duration.ofMinutes(2))
                .until(() -> ids("select 1 from bookend_tasks").isEmpty());
    }

    private static List<Integer> ids(String sql) {
        return jdbc.queryForList(sql, Integer.class);
    }

    @RestController
    static class Node implements DurableTask<Integer> {

        private final DurableTasks durable;

        private final JdbcTemplate jdbc;

        private final String node;

        private volatile boolean stalling;

        Node(DurableTasks durable, JdbcTemplate jdbc, @Value("${node}") String node) {
            this.durable = durable;
            this.jdbc = jdbc;
            this.node = node;
        }

        public static void main(String[] args) throws IOException {
            ChildApp.serve(TestApp.of(Node.class)
                    .with(Extra.JDBC)
                    .property("bookend.transaction.enabled", true)
                    .property("bookend.timing.enabled", false)
                    .property("bookend.durable.enabled", true)
                    .property("bookend.durable.initialize-schema", "always")
                    .property("bookend.durable.heartbeat", "1s")
                    .property("bookend.durable.poll-interval", "200ms"));
        }

        @PostMapping("/orders/{id}")
        ResponseEntity<Void> order(@PathVariable int id) {
            jdbc.update("insert into orders values (?)", id);
            durable.enqueue(this, id);
            return ResponseEntity.status(id % 5 == 0 ? 402 : 201).build();
        }

        @PostMapping("/stall")
        void stall() {
            stalling = true;
        }

        @Override
        public String name() {
            return "ship-order";
        }

        @Override
        public void run(Integer id) throws Exception {
            if (stalling) {
                System.out.println("Stalled");
                new Gate().pass();
            }
            jdbc.update("insert into runs values (?, ?)", id, node);
        }
    }
}
