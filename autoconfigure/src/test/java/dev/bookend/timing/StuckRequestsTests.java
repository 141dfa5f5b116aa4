package dev.bookend.timing;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.entry;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.classic.spi.ThrowableProxyUtil;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.support.Client;
import dev.bookend.support.ManualTicker;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import dev.bookend.timing.internal.RequestsInFlight;
import dev.bookend.timing.internal.measure.StuckRequests;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.net.Socket;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.servlet.mvc.method.annotation.StreamingResponseBody;

class StuckRequestsTests {

    private static final Duration THRESHOLD = Duration.ofMillis(500);

    private static TestApp app;

    private static Set<Thread> otherWatchers = Set.of();

    private final Gate gate = app.bean(Gate.class);

    private final List<Socket> sockets = new ArrayList<>();

    @BeforeAll
    static void start() {
        otherWatchers = watchers();
        app = TestApp.of(Gate.class, ManualTicker.class)
                .property("bookend.timing.stuck-threshold", THRESHOLD)
                .start();
    }

    @AfterEach
    void letGo() throws IOException {
        gate.open.complete("open");
        gate.open = new CompletableFuture<>();
        for (Socket socket : sockets) {
            socket.close();
        }
    }

    @AfterAll
    static void stop() {
        app.close();
        Wait.until("the watcher's end", () -> watchers().isEmpty());
    }

    @Test
    void aStuckHandlerGetsOneWarningWithItsStackWhileItIsStillStuck() throws IOException {
        String id = sendAndAge("/blocked");

        ILoggingEvent warning = awaitWarning(id);
        assertThat(warning.getLevel()).isEqualTo(Level.WARN);
        assertThat(ThrowableProxyUtil.asString(warning.getThrowableProxy()))
                .contains("thread is WAITING", "Gate.blocked(");
        Map<String, String> keys = LogLine.parse(warning.getFormattedMessage().split(": ", 2)[1]);
        assertThat(keys).contains(entry("path", "/blocked"), entry("request_id", id), entry("handler", "Gate#blocked"));
        assertThat(LogLine.millis(keys, "elapsed_ms")).isEqualTo(500);

        letAThresholdPass();
        assertThat(app.logs().of(id)).containsExactly(warning);

        gate.open.complete("open");
        assertThat(app.logs().awaitLine(id)).contains("status=200");
        assertThat(warnings(id)).hasSize(1);
    }

    @Test
    void aStuckCallableIsShownOnItsOwnThread() throws IOException {
        ILoggingEvent warning = awaitWarning(sendAndAge("/callable"));

        assertThat(warning.getFormattedMessage()).contains("stuck_thread=task-");
        assertThat(ThrowableProxyUtil.asString(warning.getThrowableProxy())).contains("Gate.blocked(");
    }

    @Test
    void aHandlerThatHasBegunItsResponseCanStillBeStuck() throws IOException {
        assertThat(ThrowableProxyUtil.asString(
                        awaitWarning(sendAndAge("/flushed")).getThrowableProxy()))
                .contains("Gate.flushed(");
    }

    @Test
    void neitherALongPollNorALongDownloadIsStuck() throws IOException {
        List<String> ids = List.of(send("/download"), send("/poll"));
        letAThresholdPass();
        letAThresholdPass();
        gate.open.complete("open");

        for (String id : ids) {
            assertThat(LogLine.millis(LogLine.parse(app.logs().awaitLine(id)), "duration_ms"))
                    .isGreaterThan(500);
            assertThat(warnings(id)).isEmpty();
        }
    }

    @Test
    void oneThreadWatchesAllRequests() throws IOException {
        List<String> ids = new ArrayList<>();
        for (int i = 0; i < 10; i++) {
            ids.add(send("/blocked"));
        }
        app.bean(ManualTicker.class).advance(THRESHOLD);

        assertThat(ids.stream().map(id -> awaitWarning(id).getThreadName())).containsOnly(StuckRequests.THREAD_NAME);
        assertThat(watchers()).hasSize(1);
    }

    private void letAThresholdPass() throws IOException {
        awaitWarning(sendAndAge("/blocked"));
    }

    private String sendAndAge(String path) throws IOException {
        String id = send(path);
        app.bean(ManualTicker.class).advance(THRESHOLD);
        return id;
    }

    private static boolean waitsAtTheGate(Exchange exchange) {
        Thread thread = exchange.thread();
        if (thread == null) {
            return exchange.maskedPath().equals("/poll") && exchange.wentAsync();
        }
        return Arrays.stream(thread.getStackTrace())
                        .anyMatch(frame -> frame.getClassName().equals(CompletableFuture.class.getName()))
                && thread.getState() == Thread.State.WAITING;
    }

    /** Returns once the request waits at the gate. No time passes on its way there, so it is never caught earlier. */
    private String send(String path) throws IOException {
        String id = Client.nextId();
        sockets.add(app.client().open("GET", path, id));
        Wait.until(
                path + " to wait at the gate",
                () -> app.bean(RequestsInFlight.class).stream()
                        .anyMatch(exchange -> exchange.requestId().equals(id) && waitsAtTheGate(exchange)));
        return id;
    }

    private static ILoggingEvent awaitWarning(String id) {
        Wait.until("a warning about " + id, () -> !warnings(id).isEmpty());
        return warnings(id).get(0);
    }

    private static List<ILoggingEvent> warnings(String id) {
        return app.logs().of(id).stream()
                .filter(event -> event.getLoggerName().equals("dev.bookend.timing.StuckRequests"))
                .toList();
    }

    private static Set<Thread> watchers() {
        return Thread.getAllStackTraces().keySet().stream()
                .filter(thread -> thread.getName().equals(StuckRequests.THREAD_NAME))
                .filter(thread -> !otherWatchers.contains(thread))
                .collect(Collectors.toSet());
    }

    @RestController
    static class Gate {

        volatile CompletableFuture<String> open = new CompletableFuture<>();

        @GetMapping("/blocked")
        String blocked() {
            return open.join();
        }

        @GetMapping("/callable")
        Callable<String> callable() {
            return this::blocked;
        }

        @GetMapping("/flushed")
        void flushed(HttpServletResponse response) throws IOException {
            response.flushBuffer();
            open.join();
        }

        @GetMapping("/download")
        StreamingResponseBody download() {
            return out -> {
                out.write(new byte[TimedController.CHUNK]);
                open.join();
            };
        }

        @GetMapping("/poll")
        CompletableFuture<String> poll() {
            return open;
        }
    }
}
