package dev.bookend.lifecycle;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchException;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.spi.ILoggingEvent;
import dev.bookend.afterresponse.AfterResponse;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.support.Client;
import dev.bookend.support.Http2Connection;
import dev.bookend.support.ManualTicker;
import dev.bookend.support.RawReply;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import jakarta.servlet.ServletContext;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.io.InputStream;
import java.net.Socket;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.http.ResponseEntity;
import org.springframework.test.util.ReflectionTestUtils;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestAttribute;
import org.springframework.web.bind.annotation.RequestBody;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.context.request.async.DeferredResult;
import org.springframework.web.servlet.mvc.method.annotation.SseEmitter;
import org.springframework.web.servlet.mvc.method.annotation.StreamingResponseBody;

/** However a client leaves, its request ends, on a thread that may block, and nothing is logged above INFO. */
class ImpatientClientTests {

    private static TestApp app;

    private static Handlers handlers;

    @BeforeAll
    static void start() {
        app = TestApp.of(Handlers.class, ManualTicker.class)
                .property("server.http2.enabled", true)
                .start();
        handlers = app.bean(Handlers.class);
        if (app.bean(ServletContext.class).getServerInfo().startsWith("Apache Tomcat/10.")) {
            stopRecyclingRequests();
        }
    }

    /** With or without Bookend, Tomcat 10.1 answers 500 to the request that gets the objects of a reset stream. */
    private static void stopRecyclingRequests() {
        Object target = app.context();
        for (String getter : List.of("getWebServer", "getTomcat", "getConnector", "findUpgradeProtocols")) {
            target = ReflectionTestUtils.invokeMethod(target, getter);
        }
        ReflectionTestUtils.invokeMethod(((Object[]) target)[0], "setDiscardRequestsAndResponses", true);
    }

    @AfterAll
    static void stop() {
        app.close();
    }

    @BeforeEach
    void forget() {
        app.logs().clear();
    }

    @ParameterizedTest
    @ValueSource(strings = {"sse", "sse-later", "text", "callable", "deferred", "stream"})
    void aStreamThatIsResetWhileItsHandlerWorksEnds(String answer) throws Exception {
        String id = Client.nextId();
        try (Http2Connection connection = new Http2Connection(app.port())) {
            int stream = connection.begin("GET", "/slow/" + answer, id);
            assertThat(handlers.arrived.tryAcquire(30, TimeUnit.SECONDS)).isTrue();
            connection.reset(stream);
            handlers.gate.release();

            assertEndedQuietly(id, "aborted=true");
        }
    }

    @ParameterizedTest
    @CsvSource({"send, true", "send, false", "complete, true", "complete, false", "time-out, true", "time-out, false"})
    void anIdleEventStreamWhoseClientHasGoneEnds(String next, boolean reset) throws Exception {
        String id = Client.nextId();
        try (Http2Connection connection = new Http2Connection(app.port())) {
            int stream = connection.begin("GET", "/idle?timeout=" + (next.equals("time-out") ? 300 : 0), id);
            assertThat(handlers.arrived.tryAcquire(30, TimeUnit.SECONDS)).isTrue();
            Wait.until("the dispatch to end", () -> handlers.idleExchange.thread() == null);
            if (reset) {
                connection.reset(stream);
            }
        }
        if (next.equals("complete")) {
            // Tomcat refuses this while it is ending the request for the hang-up itself.
            Exception refusal = catchException(handlers.idle::complete);
            if (refusal != null) {
                assertThat(refusal).isInstanceOf(IllegalStateException.class).hasMessageContaining("AsyncContext");
            }
        } else if (next.equals("send")) {
            Wait.until("a failed event", () -> catchException(() -> handlers.idle.send("next")) != null);
        }

        assertEndedQuietly(id, "path=/idle");
    }

    @Test
    void anEventStreamWhoseSenderIsTheOnlyOneToHearOfTheHangUpEnds() throws Exception {
        String id = Client.nextId();
        try (Socket socket = app.client().open("GET", "/idle?timeout=0", id)) {
            assertThat(handlers.arrived.tryAcquire(30, TimeUnit.SECONDS)).isTrue();
            Wait.until("the dispatch to end", () -> handlers.idleExchange.thread() == null);
            socket.setSoLinger(true, 0);
        }
        Wait.until("a failed event", () -> catchException(() -> handlers.idle.send("next")) != null);

        assertEndedQuietly(id, "aborted=true");
    }

    @ParameterizedTest
    @ValueSource(strings = {"/upload", "/upload-body"})
    void anUploadWhoseStreamIsResetEnds(String path) throws Exception {
        String id = Client.nextId();
        try (Http2Connection connection = new Http2Connection(app.port())) {
            int stream = connection.begin("POST", path, id);
            assertThat(handlers.arrived.tryAcquire(30, TimeUnit.SECONDS)).isTrue();
            connection.reset(stream);

            assertEndedQuietly(id, "aborted=true");
        }
    }

    @ParameterizedTest
    @CsvSource({"/upload, true", "/upload, false", "/upload-body, true", "/upload-body, false"})
    void anUploadWhoseConnectionIsResetOrClosedEnds(String path, boolean reset) throws Exception {
        String id = Client.nextId();
        try (Socket socket = app.client().open("POST", path, id, "Content-Length", "100000")) {
            socket.getOutputStream().write(new byte[2000]);
            assertThat(handlers.arrived.tryAcquire(30, TimeUnit.SECONDS)).isTrue();
            socket.setSoLinger(reset, 0);
        }

        assertEndedQuietly(id, "failed=exception");
    }

    @ParameterizedTest
    @ValueSource(strings = {"/events?first=true", "/events?first=false", "/events-entity"})
    void anEventStreamThatTimesOutIsNothingToWarnOf(String path) {
        assertEndedQuietly(RawReply.of(app.client(), "GET", path).requestId(), "path=/events");
    }

    @Test
    void aHandlerThatCrashesIsStillAnErrorAfterItsClientHasGone() throws Exception {
        String id = Client.nextId();
        try (Http2Connection connection = new Http2Connection(app.port())) {
            int stream = connection.begin("GET", "/slow/crash", id);
            assertThat(handlers.arrived.tryAcquire(30, TimeUnit.SECONDS)).isTrue();
            connection.reset(stream);
            handlers.gate.release();

            assertThat(app.logs().awaitLineEvent(id).getLevel()).isIn(Level.WARN, Level.ERROR);
            assertThat(app.logs().of(id)).extracting(ILoggingEvent::getLevel).containsOnlyOnce(Level.ERROR);
        }
    }

    /**
     * The body fits the server's buffer but not the socket's, so the handler has returned when its last part leaves.
     */
    @Test
    void aSlowTeardownAfterASlowReaderHoldsUpNoOtherConnection() throws Exception {
        String id = Client.nextId();
        try (Socket socket = app.client().open("GET", "/buffered", id)) {
            Wait.until("a full socket", () -> socket.getInputStream().available() > 0);
            socket.getInputStream().skipNBytes(Handlers.BUFFERED);
            assertThat(handlers.arrived.tryAcquire(30, TimeUnit.SECONDS)).isTrue();

            for (int i = 0; i < 8; i++) {
                assertThat(RawReply.of(app.client(), "GET", "/quick").body()).isEqualTo("quick");
            }
            assertThat(handlers.teardownStack)
                    .noneMatch(frame -> frame.getClassName().contains("WriteFlusher"));
        } finally {
            handlers.gate.release();
        }
        // Until the teardown has taken its permit, the handler of another test could.
        app.logs().awaitLine(id);
    }

    private static void assertEndedQuietly(String id, String pair) {
        ILoggingEvent line = app.logs().awaitLineEvent(id);
        assertThat(line.getFormattedMessage()).contains(pair);
        assertThat(line.getLevel()).as(line.getFormattedMessage()).isEqualTo(Level.INFO);
        Wait.until(
                "the teardown and the task", () -> handlers.ended.containsAll(List.of("teardown " + id, "task " + id)));
        assertThat(app.logs().warnings()).isEmpty();
    }

    @RestController
    static class Handlers implements RequestHook {

        static final int BUFFERED = 24 << 20;

        private static final String EXCHANGE = "dev.bookend.lifecycle.internal.Exchange";

        final Semaphore arrived = new Semaphore(0);

        final Semaphore gate = new Semaphore(0);

        final Set<String> ended = ConcurrentHashMap.newKeySet();

        volatile SseEmitter idle;

        volatile Exchange idleExchange;

        volatile StackTraceElement[] teardownStack;

        private final AfterResponse afterResponse;

        private final RequestLifecycle lifecycle;

        Handlers(AfterResponse afterResponse, RequestLifecycle lifecycle) {
            this.afterResponse = afterResponse;
            this.lifecycle = lifecycle;
        }

        @Override
        public boolean beforeRequest(HttpServletRequest request, HttpServletResponse response) {
            afterResponse.always(outcome -> ended.add("task " + outcome.requestId()));
            if (request.getMethod().equals("POST")) {
                arrived.release();
            }
            return true;
        }

        @Override
        public void teardown(RequestOutcome outcome) {
            ended.add("teardown " + outcome.requestId());
        }

        @GetMapping("/slow/{answer}")
        Object slow(@PathVariable String answer, @RequestAttribute(EXCHANGE) Exchange exchange) throws IOException {
            pause();
            DeferredResult<String> deferred = new DeferredResult<>();
            deferred.setResult("text");
            return switch (answer) {
                case "sse" -> events(true, 0);
                case "sse-later" -> sendLater(events(false, 0), exchange);
                case "callable" -> (Callable<String>) () -> "text";
                case "deferred" -> deferred;
                case "stream" -> (StreamingResponseBody) out -> out.write(new byte[100_000]);
                case "crash" -> throw new IllegalStateException("crash");
                default -> "text";
            };
        }

        private static SseEmitter sendLater(SseEmitter emitter, Exchange exchange) {
            CompletableFuture.runAsync(
                    () -> {
                        Wait.until("the dispatch to end", () -> exchange.thread() == null);
                        try {
                            emitter.send("later");
                        } catch (IOException | IllegalStateException ex) {
                            // As applications do, it only forgets the emitter.
                            return;
                        }
                    },
                    task -> new Thread(task).start());
            return emitter;
        }

        @GetMapping("/events")
        SseEmitter events(boolean first, @RequestParam(defaultValue = "250") long timeout) throws IOException {
            SseEmitter emitter = new SseEmitter(timeout);
            if (first) {
                emitter.send("first");
            }
            return emitter;
        }

        @GetMapping("/idle")
        SseEmitter idle(long timeout, @RequestAttribute(EXCHANGE) Exchange exchange) throws IOException {
            idle = events(true, timeout);
            idleExchange = exchange;
            arrived.release();
            return idle;
        }

        @GetMapping("/events-entity")
        ResponseEntity<SseEmitter> eventsEntity() {
            return ResponseEntity.ok(new SseEmitter(250L));
        }

        @PostMapping("/upload")
        int upload(InputStream body) throws IOException {
            return body.readAllBytes().length;
        }

        @PostMapping("/upload-body")
        int uploadBody(@RequestBody byte[] body) {
            return body.length;
        }

        @GetMapping("/buffered")
        void buffered(HttpServletResponse response) throws IOException {
            lifecycle.onTeardown(() -> {
                teardownStack = Thread.currentThread().getStackTrace();
                pause();
            });
            response.setBufferSize(2 * BUFFERED);
            for (int i = 0; i < BUFFERED; i += 4096) {
                response.getOutputStream().write(new byte[4096]);
            }
        }

        @GetMapping("/quick")
        String quick() {
            return "quick";
        }

        private void pause() {
            arrived.release();
            gate.acquireUninterruptibly();
        }
    }
}
