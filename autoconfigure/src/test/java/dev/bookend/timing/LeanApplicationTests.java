package dev.bookend.timing;

import static dev.bookend.timing.LeanApplication.GIGABYTE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.entry;
import static org.assertj.core.api.Assertions.within;

import com.jayway.jsonpath.JsonPath;
import dev.bookend.support.ChildApp;
import dev.bookend.support.Client;
import dev.bookend.support.Reply;
import dev.bookend.support.Wait;
import dev.bookend.timing.internal.line.RequestPhase;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.OutputStream;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse.BodyHandlers;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.Timeout.ThreadMode;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** An application in a JVM of its own, with a heap of 128 MB, ECS logs, and neither Micrometer nor Actuator. */
@Tag("slow")
@Timeout(value = 3, unit = TimeUnit.MINUTES, threadMode = ThreadMode.SEPARATE_THREAD)
class LeanApplicationTests {

    /** Spring itself needs micrometer-observation and micrometer-commons. */
    private static final Pattern LEFT_OUT =
            Pattern.compile("micrometer-(?!observation|commons)|spring-boot-micrometer|context-propagation|actuator");

    /**
     * Not {@code HttpURLConnection}, which under a reader copies its whole backlog again for each chunk. A few
     * megabytes behind, it reads nothing for so long that the server gives up.
     */
    private static final HttpClient HTTP =
            HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

    private static final String STARTED = "\"message\":\"Started\"";

    private static ChildApp child;

    private static int port;

    @BeforeAll
    static void start(@TempDir Path directory) throws IOException {
        child = ChildApp.of(LeanApplication.class)
                .jvmOptions("-Xmx128m", "-XX:+ExitOnOutOfMemoryError")
                .withoutJars(List.of(LEFT_OUT))
                .start(directory.resolve("output"));
        child.awaitOutput(Pattern.compile(STARTED));
        Map<String, Object> started = awaitEvent(STARTED);
        assertThat(started).containsEntry("micrometer", false);
        assertThat(number(started, "heap")).isLessThanOrEqualTo(128 << 20);
        port = (Integer) started.get("port");
    }

    @AfterAll
    static void stop() {
        child.close();
    }

    @ParameterizedTest
    @ValueSource(strings = {"/stream?chunks=16384", "/export"})
    void aGigabytePassesThrough(String path) throws Exception {
        String id = Client.nextId();
        try (InputStream body = open(path, id)) {
            assertThat(body.transferTo(OutputStream.nullOutputStream())).isEqualTo(GIGABYTE);
        }

        Map<String, Object> line = awaitLine(id);
        assertThat(line).containsEntry("status", 200).doesNotContainKeys("failed", "aborted");
        assertThat(number(line, "bytes")).isBetween(GIGABYTE, GIGABYTE + GIGABYTE / 100);
    }

    @Test
    void anEventStreamOfTwiceTheHeapPassesThrough() throws Exception {
        String id = Client.nextId();
        try (BufferedReader events =
                new BufferedReader(new InputStreamReader(open("/feed", id), StandardCharsets.UTF_8))) {
            assertThat(events.readLine()).matches("data: ?ready");
            new Client(port).post("/feed");

            assertThat(events.lines().filter(line -> line.startsWith("data:")).count())
                    .isEqualTo(LeanApplication.EVENTS);
        }

        Map<String, Object> line = awaitLine(id);
        assertThat(line).containsEntry("status", 200).doesNotContainKey("slow");
        assertThat(number(line, "bytes")).isGreaterThan(256 << 20);
    }

    @Test
    void allFiveFeaturesWorkWithoutMicrometer() {
        Client client = new Client(port);

        Reply reply = client.post("/bookings");

        assertThat(awaitLine(reply.requestId()))
                .contains(entry("status", 200), entry("path", "/bookings"), entry("tx", "committed"));
        assertThat(reply.headers("Set-Cookie")).anyMatch(cookie -> cookie.matches("widget=1.*Secure.*"));
        assertThat(client.get("/messages").body()).isEqualTo("[\"Booked\"]");
        Wait.until("the task's row", () -> client.get("/bookings").body().equals("[7,8]"));
    }

    @Test
    void theCommitIsInServerTimingAndAmongThePhases() {
        Reply reply = new Client(port).post("/commit");

        assertThat(reply.header("Server-Timing")).matches("total;dur=[\\d.]+, commit;dur=[\\d.]+");
        Map<String, Object> line = awaitLine(reply.requestId());
        assertThat((Double) line.get("commit_ms")).isGreaterThanOrEqualTo(50);
        assertThat(RequestPhase.ALL.stream()
                        .mapToDouble(phase -> (Double) line.get(phase.key()))
                        .sum())
                .isCloseTo((Double) line.get("duration_ms"), within(0.3));
    }

    private static InputStream open(String path, String id) throws IOException, InterruptedException {
        HttpRequest request = HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + port + path))
                .header("X-Request-Id", id)
                .build();
        return HTTP.send(request, BodyHandlers.ofInputStream()).body();
    }

    private static long number(Map<String, Object> event, String field) {
        return ((Number) event.get(field)).longValue();
    }

    private static Map<String, Object> awaitLine(String id) {
        return awaitEvent("\"request_id\":\"" + id + "\"");
    }

    private static Map<String, Object> awaitEvent(String part) {
        List<String> found = new ArrayList<>();
        Wait.until(part, () -> {
            String text = child.output();
            assertThat(child.isAlive()).as(text).isTrue();
            return found.addAll(text.lines()
                    .filter(line -> line.contains(part) && line.endsWith("}}"))
                    .toList());
        });
        return JsonPath.read(found.get(0), "$");
    }
}
