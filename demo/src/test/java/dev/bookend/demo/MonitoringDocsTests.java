package dev.bookend.demo;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.jayway.jsonpath.JsonPath;
import dev.bookend.demo.boxoffice.Payments;
import dev.bookend.demo.support.Demo;
import dev.bookend.demo.support.Visitor;
import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.MeterRegistry;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.URI;
import java.net.URLEncoder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Holds the manual's metrics, the dashboard and the alert rules against the running demo. */
class MonitoringDocsTests {

    private static final Path DOCS = Path.of("..", "docs");

    private static final long SHOW = 2;

    /** What makes an empty panel show zero. */
    private static final String FALLBACK = " or on() vector(0)";

    private static final Demo demo = Demo.shared();

    @BeforeAll
    static void book() {
        Visitor visitor = demo.visitor();
        String seat = demo.freeSeat(SHOW);
        demo.awaitLogLine(visitor.book(SHOW, seat, Payments.DECLINED_CARD));
        demo.awaitLogLine(visitor.follow(visitor.book(SHOW, seat)));
        demo.awaitDurableTasks();
    }

    @ParameterizedTest
    @ValueSource(strings = {"reference/metrics.md", "grafana-dashboard.json", "prometheus-alerts.yml"})
    void everyMetricThatIsNamedIsInTheScrape(String file) throws IOException {
        Set<String> named = find("\\b((?:bookend|http_server)_\\w+)", read(file));

        // The manual names a timer's family, and a query one of its series.
        assertThat(named).isNotEmpty().isSubsetOf(find("(?m)^(?:# TYPE )?(\\w+)", demo.scrape()));
    }

    @Test
    void theManualListsExactlyTheMetersThatThereAreWithTheirKindsAndTags() throws IOException {
        Set<String> documented = Pattern.compile("(?m)^\\| `(bookend[.\\w]+)` \\| `\\w+` \\| (\\w+) \\|([^|]*)\\|")
                .matcher(read("reference/metrics.md"))
                .results()
                .map(row -> describe(row.group(1), row.group(2), find("(\\w+)", row.group(3)).stream()))
                .collect(Collectors.toSet());

        assertThat(meters().map(MonitoringDocsTests::describe).distinct())
                .containsExactlyInAnyOrderElementsOf(documented);
    }

    @Test
    void everyMeterHasADescriptionAndTagValuesThatTheManualLists() throws IOException {
        String manual = read("reference/metrics.md");

        assertThat(meters()).isNotEmpty().allSatisfy(id -> {
            assertThat(id.getDescription()).as(id.getName()).isNotBlank();
            id.getTags().stream()
                    .filter(tag -> !Set.of("method", "uri", "task", "source").contains(tag.getKey()))
                    .forEach(tag -> assertThat(manual).contains("`" + tag.getValue() + "`"));
        });
    }

    @Test
    void aBookingIsTimedInAllFourPhases() {
        assertThat(demo.bean(MeterRegistry.class)
                        .get("bookend.request.phase")
                        .tags("method", "POST", "uri", "/shows/{id}/bookings")
                        .timers())
                .allMatch(timer -> timer.count() > 0)
                .extracting(timer -> timer.getId().getTag("phase"))
                .containsExactlyInAnyOrder("filters", "handler", "commit", "response");
    }

    @Tag("services")
    @ParameterizedTest
    @CsvSource({"check, prometheus-alerts.yml", "test, prometheus-alerts.test.yml"})
    void promtoolAcceptsTheRulesAndSeesThemFire(String command, String file) throws Exception {
        Process promtool = new ProcessBuilder("promtool", command, "rules", file)
                .directory(DOCS.toFile())
                .redirectErrorStream(true)
                .start();

        String output = new String(promtool.getInputStream().readAllBytes(), UTF_8);
        assertThat(promtool.waitFor()).as(output).isZero();
        assertThat(output).contains("SUCCESS");
    }

    @Test
    @Tag("services")
    void everyPanelHasDataFromAPrometheusThatScrapesTheDemo(@TempDir Path directory) throws Exception {
        List<String> queries = JsonPath.read(read("grafana-dashboard.json"), "$.panels[*].targets[*].expr");
        int port = freePort();
        Process prometheus = startPrometheus(directory, port);
        try {
            // A rate needs a scrape before the traffic.
            Demo.await().ignoreExceptions().until(() -> !values(port, "up == 1").isEmpty());
            book();

            assertThat(queries).hasSizeGreaterThan(10);
            for (String query : queries) {
                String filled =
                        query.replace("$job", ".+").replace("$instance", ".+").replace("$__rate_interval", "5m");
                Demo.await()
                        .untilAsserted(() -> assertThat(values(port, filled.replace(FALLBACK, "")))
                                .as(query)
                                .isNotEmpty()
                                .doesNotContain("NaN"));
                if (query.contains("bookend_")) {
                    assertThat(values(port, filled.replace("bookend_", "switched_off_")))
                            .as("%s with its feature off", query)
                            .containsExactly("0");
                }
            }
        } finally {
            prometheus.destroyForcibly().waitFor();
        }
    }

    private static Process startPrometheus(Path directory, int port) throws IOException {
        String configuration = """
                scrape_configs:
                  - job_name: demo
                    scrape_interval: 1s
                    metrics_path: /actuator/prometheus
                    static_configs: [{targets: ["127.0.0.1:%d"]}]
                """;
        Files.writeString(
                directory.resolve("prometheus.yml"),
                configuration.formatted(URI.create(demo.url("")).getPort()));
        return new ProcessBuilder(
                        "prometheus",
                        "--config.file=prometheus.yml",
                        "--storage.tsdb.path=data",
                        "--web.listen-address=127.0.0.1:" + port)
                .directory(directory.toFile())
                .redirectErrorStream(true)
                .redirectOutput(directory.resolve("output").toFile())
                .start();
    }

    private static int freePort() throws IOException {
        try (ServerSocket socket = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
            return socket.getLocalPort();
        }
    }

    private static List<String> values(int port, String query) throws IOException {
        URI uri = URI.create("http://127.0.0.1:" + port + "/api/v1/query?query=" + URLEncoder.encode(query, UTF_8));
        try (InputStream answer = uri.toURL().openStream()) {
            return JsonPath.read(answer, "$.data.result[*].value[1]");
        }
    }

    private static Stream<Meter.Id> meters() {
        return demo.bean(MeterRegistry.class).getMeters().stream()
                .map(Meter::getId)
                .filter(id -> id.getName().startsWith("bookend."));
    }

    private static String describe(Meter.Id id) {
        String kind = id.getType().name().toLowerCase(Locale.ROOT).replace("distribution_", "");
        return describe(id.getName(), kind, id.getTags().stream().map(tag -> tag.getKey()));
    }

    private static String describe(String name, String kind, Stream<String> tags) {
        return name + " " + kind + " " + tags.sorted().toList();
    }

    private static Set<String> find(String regex, String text) {
        return Pattern.compile(regex)
                .matcher(text)
                .results()
                .map(match -> match.group(1))
                .collect(Collectors.toCollection(TreeSet::new));
    }

    private static String read(String file) throws IOException {
        return Files.readString(DOCS.resolve(file));
    }
}
