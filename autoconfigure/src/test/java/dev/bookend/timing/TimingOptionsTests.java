package dev.bookend.timing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.entry;
import static org.assertj.core.api.Assertions.within;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.spi.ILoggingEvent;
import dev.bookend.support.Client;
import dev.bookend.support.Extra;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Timer;
import jakarta.servlet.Filter;
import jakarta.servlet.FilterChain;
import jakarta.servlet.ServletException;
import jakarta.servlet.ServletRequest;
import jakarta.servlet.ServletResponse;
import jakarta.servlet.http.HttpServletRequest;
import java.io.IOException;
import java.net.Socket;
import java.net.http.HttpRequest.BodyPublishers;
import java.util.Base64;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.core.annotation.Order;
import org.springframework.web.socket.config.annotation.EnableWebSocket;
import org.springframework.web.socket.config.annotation.WebSocketConfigurer;
import org.springframework.web.socket.config.annotation.WebSocketHandlerRegistry;
import org.springframework.web.socket.handler.TextWebSocketHandler;

/** An application with every option on: more keys, a low threshold for slow requests, headers and metrics. */
class TimingOptionsTests {

    private static TestApp app;

    private final Client client = app.client();

    private final MeterRegistry registry = app.bean(MeterRegistry.class);

    @BeforeAll
    static void start() {
        app = TestApp.of(TimedController.class, RequestLineTests.Guard.class, Sockets.class, SlowFilter.class)
                .with(Extra.SECURITY, Extra.ACTUATOR, Extra.WEBSOCKET)
                .property("spring.security.user.name", "Ann \"status=500\"")
                .property("spring.security.user.password", "secret")
                .property("bookend.timing.include", "client,user,user_agent")
                .property("bookend.timing.slow-threshold", "100ms")
                .property("bookend.timing.exclude-paths", "/quiet/**")
                .property("bookend.timing.server-timing", true)
                .property("bookend.timing.duration-header", "X-Request-Duration")
                .start();
    }

    @AfterAll
    static void stop() {
        app.close();
    }

    @Test
    void theClientTheUserAndTheUserAgentAreIncludedAsText() {
        String credentials = Base64.getEncoder().encodeToString("Ann \"status=500\":secret".getBytes(UTF_8));
        String agent = "Bot\" status=500\t\\";

        Reply reply = client.get("/admin/items/7", "Authorization", "Basic " + credentials, "User-Agent", agent);

        assertThat(LogLine.of(app, reply))
                .contains(entry("status", "200"), entry("client", "127.0.0.1"))
                .contains(entry("user", "Ann \"status=500\""), entry("user_agent", agent));
    }

    @Test
    void aSlowRequestIsAWarningThatSaysWhereItsTimeWent() {
        Reply reply = client.get("/work?millis=120", "X-Wait", "60");

        Map<String, String> line = LogLine.of(app, reply);
        assertThat(app.logs().awaitLineEvent(reply.requestId()).getLevel()).isEqualTo(Level.WARN);
        assertThat(line).containsEntry("slow", "true").doesNotContainKey("commit_ms");
        double filters = LogLine.millis(line, "filters_ms");
        double handler = LogLine.millis(line, "handler_ms");
        assertThat(filters).isGreaterThanOrEqualTo(60);
        assertThat(handler).isGreaterThanOrEqualTo(120);
        assertThat(filters + handler + LogLine.millis(line, "response_ms"))
                .isCloseTo(LogLine.millis(line, "duration_ms"), within(0.3));
    }

    @Test
    void theTimeOfASlowDownloadIsInTheResponsePhase() {
        Map<String, String> line = LogLine.of(app, client.get("/stream?chunks=2&millis=120"));

        assertThat(LogLine.millis(line, "response_ms")).isGreaterThanOrEqualTo(120);
    }

    @Test
    void aSlowServerErrorStaysAnError() {
        ILoggingEvent event = app.logs().awaitLineEvent(client.get("/never").requestId());

        assertThat(event.getLevel()).isEqualTo(Level.ERROR);
        assertThat(event.getFormattedMessage()).contains("slow=true");
    }

    @Test
    void aSlowRequestOnAnExcludedPathIsLoggedAndCounted() {
        assertThat(LogLine.of(app, client.get("/quiet/work?millis=120"))).containsEntry("slow", "true");
        assertThat(slowRequests("/quiet/work")).isEqualTo(1);
    }

    @Test
    void anEventStreamIsNeverSlow() {
        Map<String, String> line = LogLine.of(app, client.get("/events?millis=150"));

        assertThat(LogLine.millis(line, "duration_ms")).isGreaterThanOrEqualTo(150);
        assertThat(line).doesNotContainKey("slow");
        assertThat(slowRequests("/events")).isZero();
    }

    @Test
    void anUpgradeIsNeverSlow() throws IOException {
        String id = Client.nextId();
        String[] headers = {
            "Connection", "Upgrade",
            "Upgrade", "websocket",
            "Sec-WebSocket-Version", "13",
            "Sec-WebSocket-Key", "AAAAAAAAAAAAAAAAAAAAAA==",
            "X-Wait", "120"
        };
        try (Socket socket = client.open("GET", "/socket", id, headers)) {
            assertThat(new String(socket.getInputStream().readNBytes(12), UTF_8))
                    .isEqualTo("HTTP/1.1 101");
        }

        assertThat(LogLine.parse(app.logs().awaitLine(id)))
                .containsEntry("status", "101")
                .doesNotContainKey("slow");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "/items/7",
                "/forward",
                "/crash",
                "/sold-out",
                "/missing",
                "/admin/items/7",
                "/callable?millis=0",
                "/stream?chunks=2",
                "/events?millis=0"
            })
    void bothHeadersArriveOnce(String path) {
        Reply reply = client.get(path);

        assertThat(reply.headers("X-Request-Duration"))
                .singleElement()
                .asString()
                .matches("\\d+\\.\\d");
        assertThat(reply.headers("Server-Timing"))
                .singleElement()
                .asString()
                .startsWith("total;dur=" + reply.header("X-Request-Duration"));
    }

    @Test
    void theDurationHeaderCoversAnAsyncWaitButNotTheBody() {
        assertThat(Double.parseDouble(client.get("/callable?millis=60").header("X-Request-Duration")))
                .isGreaterThanOrEqualTo(60);

        Reply streamed = client.get("/stream?chunks=2&millis=60");
        assertThat(Double.parseDouble(streamed.header("X-Request-Duration")))
                .isLessThanOrEqualTo(LogLine.millis(LogLine.of(app, streamed), "duration_ms") - 59);
    }

    @Test
    void serverTimingHasEachSpanAsATokenAndKeepsTheApplicationsOwnEntries() {
        List<String> headers =
                client.get("/spans?name=db,total,a%3Bdur%3D9%0D%0AX:%20y").headers("Server-Timing");

        assertThat(headers).hasSize(2).first().isEqualTo("cache;desc=miss");
        assertThat(headers.get(1).replaceAll(";dur=\\d+\\.\\d", ";dur"))
                .isEqualTo("total;dur, db;dur, app_total;dur, a_dur_9__X__y;dur");
    }

    @Test
    void serverTimingStaysWithinAKilobyteAndSaysHowManySpansItLeftOut() {
        String names = IntStream.range(0, 30).mapToObj(i -> "s".repeat(60) + i).collect(Collectors.joining(","));

        String header =
                client.get("/spans?name=" + names).headers("Server-Timing").get(1);

        int shown = header.split(", s").length - 1;
        assertThat(header).hasSizeBetween(900, 1024).endsWith(", omitted;desc=" + (30 - shown));
    }

    @Test
    void thePhasesOfARouteAreTimedAndAddUpToItsDuration() {
        Map<String, String> line = LogLine.of(app, client.get("/quotes/A7"));

        Collection<Timer> timers = phases("/quotes/{sku}");
        assertThat(timers).allMatch(timer -> timer.count() == 1);
        assertThat(timers.stream().map(timer -> timer.getId().getTag("phase")))
                .containsExactlyInAnyOrder("filters", "handler", "response");
        assertThat(timers.stream()
                        .mapToDouble(timer -> timer.totalTime(TimeUnit.MILLISECONDS))
                        .sum())
                .isCloseTo(LogLine.millis(line, "duration_ms"), within(0.1));
    }

    @Test
    void aRequestThatAFilterRejectsHasNoHandlerPhase() {
        assertThat(LogLine.of(app, client.get("/admin/items/7", "X-Wait", "120")))
                .containsKeys("filters_ms", "response_ms")
                .doesNotContainKey("handler_ms");
    }

    @Test
    void madeUpPathsAndMethodsAddNoTagsBeyondThoseOfHttpServerRequests() {
        for (int i = 0; i < 10; i++) {
            LogLine.of(app, client.get("/made-up/" + i));
            LogLine.of(app, client.get("/admin/made-up/" + i));
            LogLine.of(app, client.send("VERB" + i, "/items/" + i, BodyPublishers.noBody()));
        }

        LogLine.of(app, client.get("/forward"));

        Wait.untilAsserted(() -> assertThat(methodsAndUris("bookend.request.phase"))
                .noneMatch(tags -> tags.contains("made-up") || tags.contains("VERB"))
                .isEqualTo(methodsAndUris("bookend.request.slow"))
                .isSubsetOf(methodsAndUris("http.server.requests")));
    }

    private Set<String> methodsAndUris(String name) {
        return registry.get(name).meters().stream()
                .map(Meter::getId)
                .map(id -> id.getTag("method") + " " + id.getTag("uri"))
                .collect(Collectors.toSet());
    }

    private Collection<Timer> phases(String uri) {
        return registry.get("bookend.request.phase")
                .tags("method", "GET", "uri", uri)
                .timers();
    }

    private double slowRequests(String uri) {
        return registry.get("bookend.request.slow")
                .tags("method", "GET", "uri", uri)
                .counter()
                .count();
    }

    @EnableWebSocket
    static class Sockets implements WebSocketConfigurer {

        @Override
        public void registerWebSocketHandlers(WebSocketHandlerRegistry registry) {
            registry.addHandler(new TextWebSocketHandler(), "/socket");
        }
    }

    /** Takes as long as the client asks, before Spring Security. */
    @Order(-200)
    static class SlowFilter implements Filter {

        @Override
        public void doFilter(ServletRequest request, ServletResponse response, FilterChain chain)
                throws IOException, ServletException {
            try {
                Thread.sleep(Math.max(0, ((HttpServletRequest) request).getIntHeader("X-Wait")));
            } catch (InterruptedException ex) {
                throw new ServletException(ex);
            }
            chain.doFilter(request, response);
        }
    }
}
