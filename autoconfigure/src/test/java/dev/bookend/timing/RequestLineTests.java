package dev.bookend.timing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.entry;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.spi.ILoggingEvent;
import dev.bookend.lifecycle.RequestHook;
import dev.bookend.lifecycle.RequestOutcome;
import dev.bookend.support.Client;
import dev.bookend.support.Extra;
import dev.bookend.support.FirstDispatch;
import dev.bookend.support.Logs;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import jakarta.servlet.Filter;
import java.io.IOException;
import java.net.Socket;
import java.net.URLEncoder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.springframework.boot.web.servlet.FilterRegistrationBean;
import org.springframework.context.annotation.Bean;
import org.springframework.security.config.Customizer;
import org.springframework.security.config.annotation.web.builders.HttpSecurity;
import org.springframework.security.web.SecurityFilterChain;
import org.springframework.security.web.firewall.DefaultHttpFirewall;
import org.springframework.security.web.firewall.HttpFirewall;

class RequestLineTests {

    private static TestApp app;

    private final Client client = app.client();

    @BeforeAll
    static void start(@TempDir Path files) throws IOException {
        Files.writeString(files.resolve("site.css"), "body {}");
        app = TestApp.of(TimedController.class, Guard.class, TagsAtTeardown.class, FinishedRequests.class)
                .with(Extra.SECURITY, Extra.ACTUATOR)
                .property("spring.web.resources.static-locations", files.toUri())
                .property("spring.security.user.name", "ann")
                .property("spring.security.user.password", "secret")
                .property("management.endpoint.health.probes.enabled", true)
                .property("management.endpoint.health.probes.add-additional-paths", true)
                .property("bookend.timing.slow-threshold", "1h")
                .property("bookend.timing.exclude-paths", "/quiet/**")
                .start();
    }

    @AfterAll
    static void stop() {
        app.close();
    }

    @Test
    void aPlainRequestGetsOneInfoLineWithOnlyTheKeysThatApply() {
        Reply reply = client.get("/items/7", "User-Agent", "curl");

        ILoggingEvent event = app.logs().awaitLineEvent(reply.requestId());
        assertThat(event.getLevel()).isEqualTo(Level.INFO);
        assertThat(event.getFormattedMessage())
                .matches("method=GET path=/items/7 route=/items/\\{id} status=200 duration_ms=\\d+\\.\\d bytes=4 "
                        + "request_id=" + reply.requestId() + " handler=TimedController#item");
        assertThat(linesOf(reply)).hasSize(1);
        assertThat(reply.headers("Server-Timing")).isEmpty();
    }

    @Test
    void aCrashThatTheContainerLogsIsAWarningWithTheStatusOfTheErrorPageAndTheOriginalPath() {
        Reply reply = client.get("/crash");

        assertThat(reply.status()).isEqualTo(500);
        assertThat(linesOf(reply)).extracting(ILoggingEvent::getLevel).containsExactly(Level.WARN);
        assertThat(LogLine.of(app, reply))
                .contains(entry("status", "500"), entry("path", "/crash"), entry("handler", "TimedController#crash"))
                .contains(entry("failed", "exception"), entry("exception", "IllegalStateException"));
    }

    @Test
    void aHandledExceptionIsNamedBesideTheStatusThatItBecame() {
        Reply reply = client.get("/sold-out");

        assertThat(linesOf(reply)).extracting(ILoggingEvent::getLevel).containsExactly(Level.INFO);
        assertThat(LogLine.of(app, reply))
                .contains(entry("status", "409"), entry("failed", "exception"), entry("exception", "SoldOutException"));
    }

    @Test
    void aForwardKeepsThePathThatTheClientAskedFor() {
        assertThat(LogLine.of(app, client.get("/forward")))
                .contains(
                        entry("path", "/forward"), entry("handler", "TimedController#forward"), entry("status", "200"));
    }

    @Test
    void aCallableIsTimedToItsEndAndMayAddSpansAndTags() {
        Reply reply = client.get("/callable?millis=120");

        Map<String, String> line = LogLine.of(app, reply);
        assertThat(line).contains(entry("status", "202"), entry("worker", "true"));
        assertThat(LogLine.millis(line, "remote_ms")).isBetween(120.0, LogLine.millis(line, "duration_ms"));
        assertThat(linesOf(reply)).hasSize(1);
    }

    @Test
    void anAsyncTimeOutHasThe503ThatTheClientGot() {
        Reply reply = client.get("/never");

        Map<String, String> line = LogLine.of(app, reply);
        assertThat(reply.status()).isEqualTo(503);
        assertThat(line).containsEntry("status", "503");
        assertThat(LogLine.millis(line, "duration_ms")).isGreaterThanOrEqualTo(100);
    }

    @Test
    void aStreamedBodyIsTimedAndCountedToItsLastByte() {
        Map<String, String> line = LogLine.of(app, client.get("/stream?chunks=4&millis=120"));

        assertThat(LogLine.millis(line, "duration_ms")).isGreaterThanOrEqualTo(120);
        // Tomcat counts the framing of chunks too.
        assertThat(Long.parseLong(line.get("bytes")))
                .isBetween(4L * TimedController.CHUNK, 4L * TimedController.CHUNK + 1024);
    }

    @Test
    void aRejectionBySpringSecurityHasItsStatusAndNoHandler() {
        assertThat(LogLine.of(app, client.get("/admin/items/7")))
                .contains(entry("status", "401"), entry("path", "/admin/items/7"), entry("failed", "status"))
                .doesNotContainKeys("handler", "route");
    }

    @Test
    void neitherTheUserNorTheAddressIsLoggedUnlessAskedFor() {
        String credentials = Base64.getEncoder().encodeToString("ann:secret".getBytes(UTF_8));

        assertThat(LogLine.of(app, client.get("/admin/items/7", "Authorization", "Basic " + credentials)))
                .containsEntry("status", "200")
                .doesNotContainKeys("user", "client", "user_agent");
    }

    @Test
    void aClientThatHangsUpLeavesThe200ThatItGot() throws IOException {
        String id = Client.nextId();
        try (Socket socket = client.open("GET", "/stream?chunks=100000", id)) {
            assertThat(new String(socket.getInputStream().readNBytes(12), UTF_8))
                    .isEqualTo("HTTP/1.1 200");
        }

        assertThat(app.logs().awaitLineEvent(id).getLevel()).isEqualTo(Level.INFO);
        assertThat(LogLine.parse(app.logs().awaitLine(id)))
                .contains(entry("status", "200"), entry("aborted", "true"))
                .doesNotContainKey("failed");
    }

    @Test
    void neitherTheQueryNorPathParametersAreLogged() {
        Reply reply = client.get("/items/7;jsessionid=hush?token=hush");

        assertThat(app.logs().awaitLine(reply.requestId()))
                .contains("path=/items/7 ")
                .doesNotContain("hush");
    }

    @Test
    void actuatorFoundStaticFilesAndExcludedPathsGetNoLine() {
        for (String path : List.of("/actuator/health", "/livez", "/site.css", "/quiet/items/7")) {
            Reply reply = client.get(path);

            assertThat(reply.status()).as(path).isEqualTo(200);
            assertThat(linesOf(reply)).as(path).isEmpty();
        }
    }

    @Test
    void aStaticFileThatIsMissingIsLogged() {
        assertThat(LogLine.of(app, client.get("/missing.css"))).containsEntry("status", "404");
    }

    @Test
    void aServerErrorOnAnExcludedPathIsLoggedAnyway() {
        assertThat(LogLine.of(app, client.get("/quiet/crash"))).containsEntry("status", "500");
    }

    @Test
    void aSpanAndATagJoinTheLine() {
        assertThat(app.logs().awaitLine(client.get("/quotes/A7").requestId()))
                .matches(".* handler=TimedController#quote pricing_ms=\\d+\\.\\d sku=A7");
    }

    @Test
    void spansOfOneNameAddUp() {
        Map<String, String> line = LogLine.of(app, client.get("/spans?name=db,db,db"));

        assertThat(LogLine.millis(line, "db_ms")).isBetween(60.0, LogLine.millis(line, "duration_ms"));
    }

    @Test
    void aTagFromTeardownIsStillOnTheLine() {
        assertThat(LogLine.of(app, client.get("/items/late"))).containsEntry("torn_down", "true");
    }

    @Test
    void spansAndTagsInAfterResponseWorkDoNothing() {
        Reply reply = client.get("/afterwards");

        Wait.untilAsserted(() -> assertThat(app.logs().of(reply.requestId()))
                .extracting(ILoggingEvent::getFormattedMessage)
                .contains("Task done"));
        assertThat(LogLine.of(app, reply)).doesNotContainKeys("late", "late_ms");
    }

    @Test
    void spansAndTagsThatWouldShadowOurKeysGetAPrefix() {
        assertThat(LogLine.of(app, client.get("/tag?key=status,failed,app_status&value=mine")))
                .contains(entry("status", "200"), entry("app_status", "mine"), entry("app_failed", "mine"))
                .containsEntry("app_app_status", "mine")
                .doesNotContainKey("failed");
        assertThat(LogLine.of(app, client.get("/spans?name=duration"))).containsKeys("duration_ms", "app_duration_ms");
    }

    @Test
    void aTagCannotForgeALineOrAKey() {
        String forged = "x\" status=201\r\nmethod=POST \u001b[2J {} \\";
        String encoded = URLEncoder.encode(forged, UTF_8);

        assertThat(LogLine.of(app, client.get("/tag?key=note,a%20b%3Dc%0Ad&value=" + encoded)))
                .contains(entry("status", "200"), entry("note", forged), entry("a_b_c_d", forged));
    }

    @Test
    void aPathCannotForgeALineOrAKey() {
        String path = "/items/a%0D%0A%20status=201";

        assertThat(LogLine.of(app, client.get(path))).contains(entry("path", path), entry("status", "200"));
    }

    @Test
    void theMessageOfAnExceptionStaysOffTheLine() {
        Reply reply = client.get("/crash?message=hush%0Astatus%3D200");

        assertThat(app.logs().awaitLineEvent(reply.requestId()).getThrowableProxy())
                .isNull();
        assertThat(app.logs().awaitLine(reply.requestId())).doesNotContain("hush", "status=200");
    }

    @Test
    void valuesAreCutAt256CharactersAndKeysAt64() {
        assertThat(LogLine.of(app, client.get("/items/" + "p".repeat(2000))).get("path"))
                .hasSize(256)
                .endsWith("p...");
        assertThat(LogLine.of(app, client.get("/tag?key=" + "k".repeat(99) + "&value=" + "v".repeat(257))))
                .containsEntry("k".repeat(64), "v".repeat(253) + "...");
    }

    @Test
    void tagsPastThe32ndAreCountedOnTheLine() {
        String keys = IntStream.range(0, 40).mapToObj(i -> "k" + i).collect(Collectors.joining(","));

        assertThat(LogLine.of(app, client.get("/tag?value=v&key=" + keys)))
                .contains(entry("k31", "v"), entry("dropped_keys", "8"))
                .doesNotContainKey("k32");
    }

    private static List<ILoggingEvent> linesOf(Reply reply) {
        Wait.until(
                "the end of the request", () -> app.bean(FinishedRequests.class).has(reply));
        return app.logs().of(reply.requestId()).stream()
                .filter(event -> event.getLoggerName().equals(Logs.REQUEST_LOGGER))
                .toList();
    }

    static class Guard {

        @Bean
        SecurityFilterChain chain(HttpSecurity http) throws Exception {
            return http.authorizeHttpRequests(requests -> requests.requestMatchers("/admin/**")
                            .authenticated()
                            .anyRequest()
                            .permitAll())
                    .httpBasic(Customizer.withDefaults())
                    .build();
        }

        @Bean
        FilterRegistrationBean<Filter> firstDispatch() {
            return FirstDispatch.filter();
        }

        /** The strict one would turn odd paths away before they reach a handler. */
        @Bean
        HttpFirewall firewall() {
            return new DefaultHttpFirewall();
        }
    }

    record TagsAtTeardown(RequestTiming timing) implements RequestHook {

        @Override
        public List<String> paths() {
            return List.of("/items/late");
        }

        @Override
        public void teardown(RequestOutcome outcome) {
            timing.tag("torn_down", true);
        }
    }
}
