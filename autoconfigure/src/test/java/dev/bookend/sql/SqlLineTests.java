package dev.bookend.sql;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.entry;

import ch.qos.logback.classic.Level;
import com.zaxxer.hikari.HikariDataSource;
import dev.bookend.support.Client;
import dev.bookend.support.Extra;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import dev.bookend.test.BookendMockMvc;
import dev.bookend.test.BookendResult;
import io.micrometer.core.instrument.MeterRegistry;
import java.io.OutputStream;
import java.net.Socket;
import java.net.http.HttpRequest.BodyPublishers;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.test.web.servlet.MockMvc;
import org.springframework.test.web.servlet.request.MockMvcRequestBuilders;
import org.springframework.test.web.servlet.setup.MockMvcBuilders;
import org.springframework.web.context.WebApplicationContext;

/** What the line says of SQL and HTTP. Each POST has a request transaction with a lazy connection, and no GET has. */
class SqlLineTests {

    private static final int POOL = 2;

    private static TestApp app;

    private final Client client = app.client();

    @BeforeAll
    static void start() {
        app = TestApp.of(Shop.class, Shop.Time.class)
                .with(Extra.JDBC, Extra.ACTUATOR, Extra.SESSION)
                .property("spring.datasource.hikari.maximum-pool-size", POOL)
                .property("spring.session.jdbc.cleanup-cron", "-")
                .property("bookend.sql.enabled", true)
                .property("bookend.transaction.enabled", true)
                .property("bookend.timing.include", "http, commits")
                .property("bookend.timing.slow-threshold", Shop.MILLIS * 4 / 5)
                .property("bookend.timing.server-timing", true)
                .start();
    }

    @AfterAll
    static void stop() {
        app.close();
    }

    @Test
    void theLineAloneTellsFiveSlowRequestsApart() throws Exception {
        assertThat(diagnose(client.get("/queries?count=1&millis=" + Shop.MILLIS).requestId()))
                .isEqualTo("a slow query");
        assertThat(diagnose(client.get("/queries?count=250&millis=" + Shop.MILLIS / 250)
                        .requestId()))
                .isEqualTo("an N+1");
        assertThat(diagnose(whileThePoolIsEmpty())).isEqualTo("an empty pool");
        assertThat(diagnose(client.get("/remote?millis=" + Shop.MILLIS).requestId()))
                .isEqualTo("a remote call");
        assertThat(diagnose(toASlowClient())).isEqualTo("a slow client");
    }

    /** As the manual tells someone on call to read a line: by the largest of four durations. */
    private static String diagnose(String id) {
        String line = app.logs().awaitLine(id);
        assertThat(line).contains("slow=true");
        String largest = Pattern.compile("\\b(db|db_wait|http|response)_ms=(\\S+)")
                .matcher(line)
                .results()
                .max(Comparator.comparingDouble(pair -> Double.parseDouble(pair.group(2))))
                .orElseThrow()
                .group(1);
        return switch (largest) {
            case "db" -> line.contains("db_repeats=") ? "an N+1" : "a slow query";
            case "db_wait" -> "an empty pool";
            case "http" -> "a remote call";
            default -> "a slow client";
        };
    }

    private String whileThePoolIsEmpty() throws Exception {
        HikariDataSource pool = app.bean(HikariDataSource.class);
        CompletableFuture<Reply> reply;
        try (Connection first = pool.getConnection();
                Connection second = pool.getConnection()) {
            reply = CompletableFuture.supplyAsync(() -> client.post("/queries?count=1"));
            Wait.until("a waiting request", () -> pool.getHikariPoolMXBean().getThreadsAwaitingConnection() > 0);
            Shop.Time.pass(Shop.MILLIS);
        }
        return reply.get().requestId();
    }

    private String toASlowClient() throws Exception {
        String id = Client.nextId();
        try (Socket socket = client.open("GET", "/download", id, "Connection", "close")) {
            Wait.until("the first bytes", () -> socket.getInputStream().available() > 0);
            Shop.Time.pass(Shop.MILLIS);
            socket.getInputStream().transferTo(OutputStream.nullOutputStream());
        }
        return id;
    }

    @ParameterizedTest
    @CsvSource({
        "GET, /queries?count=3, 3",
        "POST, /queries?count=3, 3",
        "GET, /callable, 3",
        "POST, /callable, 3",
        "POST, /batch, 2",
        "GET, /broken, 1",
        "POST, /retried, 12",
        "POST, /inserts, 20",
        "GET, /read-only, 1"
    })
    void eachStatementAndEachBatchCountsOnce(String method, String path, int count) {
        assertThat(line(client.send(method, path, BodyPublishers.noBody())))
                .containsEntry("db_queries", count)
                .containsKeys("db_ms", "db_wait_ms")
                .doesNotContainKey("db_repeats");
    }

    @ParameterizedTest
    @CsvSource({"GET, /queries?count=0", "POST, /queries?count=0", "GET, /teardown"})
    void aRequestThatUsesNeitherTheDatabaseNorHttpHasNoKeysForThem(String method, String path) {
        assertThat(line(client.send(method, path, BodyPublishers.noBody())).keySet())
                .noneMatch(key -> key.matches("db_.*|http_.*|commits"));
    }

    @Test
    void anNPlusOneIsNamedOnceWithItsStatementAndItsLineButWithoutValues() {
        assertThat(line(client.get("/authors?count=9"))).doesNotContainKey("db_repeats");
        assertThat(line(client.get("/authors?count=10"))).containsEntry("db_repeats", 10);
        assertThat(line(client.get("/authors?count=30"))).containsEntry("db_repeats", 30);

        assertThat(warningsOf("Shop#authors"))
                .singleElement()
                .asString()
                .contains("has an N+1", ": select name from item where name = ? or name = ?. ")
                .containsPattern("at dev.bookend.sql.Shop.authors\\(Shop.java:\\d+\\)");
        assertThat(app.logs().events(event -> event.getFormattedMessage().matches("(?s).*(secret|hush).*")))
                .isEmpty();
    }

    @Test
    void aSlowLineNamesItsSlowestStatementWithoutValues() {
        Map<String, Object> line = line(client.get("/slowest?millis=" + Shop.MILLIS));

        assertThat(line)
                .containsEntry("db_slowest", "select sleep(?), ? as word from dual where ? is not null")
                .containsEntry("app_db_slowest", "mine");
        assertThat(line).contains(entry("db_slowest_ms", (double) Shop.MILLIS), entry("db_ms", (double) Shop.MILLIS));
    }

    @Test
    void aLongSlowestStatementKeepsItsTableAndItsCondition() {
        assertThat(line(client.get("/slowest?columns=50&millis=" + Shop.MILLIS)).get("db_slowest"))
                .asString()
                .hasSize(256)
                .startsWith("select current_date")
                .endsWith("from dual where ? is not null");
    }

    @Test
    void onlyASlowLineWithSqlNamesAStatement() {
        assertThat(line(client.get("/slowest?millis=0"))).doesNotContainKeys("slow", "db_slowest");
        assertThat(line(client.get("/pause?millis=" + Shop.MILLIS)))
                .containsKey("slow")
                .doesNotContainKeys("db_slowest", "db_slowest_ms");
    }

    @Test
    void serverTimingHasTheDatabaseAndASpanOfThatNameMakesWay() {
        Reply reply = client.get("/span");

        assertThat(reply.header("Server-Timing"))
                .matches("total;dur=\\S+, db;dur=\\S+, db_wait;dur=\\S+, app_db;dur=\\S+");
        assertThat(line(reply)).containsKeys("db_ms", "app_db_ms");
    }

    @Test
    void eachRouteHasItsMeters() {
        line(client.post("/queries?count=1&millis=5"));
        line(client.post("/batch"));
        MeterRegistry registry = app.bean(MeterRegistry.class);

        assertThat(registry.get("bookend.sql.queries")
                        .tags("method", "POST", "uri", "/batch")
                        .summary()
                        .mean())
                .isEqualTo(2);
        assertThat(registry.get("bookend.sql.time")
                        .tags("method", "POST", "uri", "/queries")
                        .timer()
                        .mean(TimeUnit.NANOSECONDS))
                .isPositive();
    }

    @Test
    void thePoolKeepsItsClassAndItsMetrics() throws SQLException {
        MeterRegistry registry = app.bean(MeterRegistry.class);

        try (Connection connection = app.bean(HikariDataSource.class).getConnection()) {
            assertThat(registry.get("jdbc.connections.active").gauge().value()).isGreaterThanOrEqualTo(1);
            assertThat(registry.get("jdbc.connections.idle").gauge().value()).isLessThan(POOL);
            assertThat(registry.get("hikaricp.connections.max").gauge().value()).isEqualTo(POOL);
        }
    }

    @Test
    void aSlowCallThatKeepsAConnectionWaitingIsNamedOnce() {
        Stream.of("/remote-after-query", "/remote-after-query", "/remote-before-query")
                .map(path -> CompletableFuture.supplyAsync(
                        () -> client.post(path + "?millis=" + Shop.MILLIS), task -> new Thread(task).start()))
                .toList()
                .forEach(reply -> assertThat(line(reply.join())).containsEntry("http_calls", 1));
        line(client.get("/remote-uncovered?millis=" + Shop.MILLIS));

        assertThat(warningsOf("Shop#remote"))
                .singleElement()
                .asString()
                .contains("(/remote-after-query) held the database connection");
    }

    @Test
    void aFailedRequestSaysHowManyTransactionsItLeftBehind() {
        assertThat(line(client.get("/save-twice?status=409"))).containsEntry("commits", 2);
        assertThat(line(client.get("/save-twice?status=200"))).doesNotContainKey("commits");
        assertThat(line(client.post("/save-twice?status=409")))
                .containsEntry("tx", "rolled_back")
                .doesNotContainKey("commits");
    }

    @Test
    void whatSpringSessionCommitsIsNotLeftBehind() {
        for (int visit = 0; visit < 2; visit++) {
            assertThat(line(client.get("/session")))
                    .containsKeys("failed", "db_queries")
                    .doesNotContainKey("commits");
        }
    }

    @Test
    void aFailedCommitIsAWarningWhateverItsStatus() {
        Reply reply = client.post("/doomed");

        assertThat(line(reply)).contains(entry("status", 409), entry("tx", "commit_failed"));
        assertThat(app.logs().awaitLineEvent(reply.requestId()).getLevel()).isEqualTo(Level.WARN);
    }

    @Test
    void aQueryBudgetIsOneAssertion() throws Exception {
        MockMvc mvc = MockMvcBuilders.webAppContextSetup((WebApplicationContext) app.context())
                .apply(BookendMockMvc.bookend())
                .build();

        BookendResult result = BookendResult.of(
                mvc.perform(MockMvcRequestBuilders.post("/batch")).andReturn());

        assertThat(result.queries()).hasSizeLessThanOrEqualTo(3);
        assertThat(result.queries())
                .containsExactly("insert into item values (?)", "delete from item where name = 'hush'");
        assertThat(BookendResult.of(mvc.perform(MockMvcRequestBuilders.get("/queries?count=0"))
                                .andReturn())
                        .queries())
                .isEmpty();
    }

    private static Map<String, Object> line(Reply reply) {
        return app.logs().awaitFields(reply.requestId());
    }

    private static List<String> warningsOf(String handler) {
        return app.logs().warnings().stream()
                .filter(warning -> warning.contains(handler))
                .toList();
    }
}
