package dev.bookend.lifecycle;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.Client;
import dev.bookend.support.Extra;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.net.Socket;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.WebSocket;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.socket.TextMessage;
import org.springframework.web.socket.WebSocketSession;
import org.springframework.web.socket.config.annotation.EnableWebSocket;
import org.springframework.web.socket.config.annotation.WebSocketConfigurer;
import org.springframework.web.socket.config.annotation.WebSocketHandlerRegistry;
import org.springframework.web.socket.handler.TextWebSocketHandler;

/** Step 6 comes just before the container's own commit, and nothing waits for it. */
class CommitPointTests {

    private static TestApp app;

    @BeforeAll
    static void start() {
        app = TestApp.of(Writes.class, Echo.class, StepRecorder.class)
                .with(Extra.WEBSOCKET)
                .start();
    }

    @AfterAll
    static void stop() {
        app.close();
    }

    @Test
    void itIsNeverTooLateHoweverTheBodyIsWritten() {
        for (int seed = 0; seed < 300; seed++) {
            Reply reply = app.client().get("/random?seed=" + seed);

            assertThat(reply.status()).isEqualTo(200);
            assertThat(reply.headers("X-Hook")).as("seed %d", seed).containsExactly("yes");
        }
    }

    @ParameterizedTest
    @ValueSource(ints = {100, 8000, 9000, 16_000})
    void itIsNotTooEarlyForAPageThatFailsWhileItIsStillInTheBuffer(int length) {
        Reply reply = app.client().get("/fails?length=" + length);
        app.bean(StepRecorder.class).awaitOutcome(reply.requestId());

        assertThat(reply.status()).isEqualTo(500);
        assertThat(app.bean(StepRecorder.class).steps(reply.requestId())).contains("beforeResponse 500");
    }

    @Test
    void aSuccessWhoseHeadersDidNotLeaveAfterAllIsAFailure() {
        Reply reply = app.client().get("/redirects-and-fails");
        RequestOutcome outcome = app.bean(StepRecorder.class).awaitOutcome(reply.requestId());

        // Tomcat only marks a redirect as sent, and replaces it with the error page. Jetty has sent it.
        assertThat(outcome.status()).isEqualTo(reply.status());
        assertThat(outcome.succeeded()).isEqualTo(reply.status() == 302);
    }

    @Test
    void aFlushReachesTheClientWhileTheHandlerIsStillRunning() throws IOException {
        try (Socket socket = app.client().open("GET", "/progress", Client.nextId())) {
            assertThat(new String(socket.getInputStream().readNBytes(12), UTF_8))
                    .isEqualTo("HTTP/1.1 200");
        } finally {
            app.bean(Writes.class).gate.release();
        }
    }

    @Test
    void aWebSocketUpgradePassesAndEndsTheRequest() throws Exception {
        String id = Client.nextId();
        CompletableFuture<String> answer = new CompletableFuture<>();
        WebSocket socket = HttpClient.newHttpClient()
                .newWebSocketBuilder()
                .header("X-Request-Id", id)
                .buildAsync(URI.create("ws://127.0.0.1:" + app.port() + "/echo"), new WebSocket.Listener() {
                    @Override
                    public CompletionStage<?> onText(WebSocket from, CharSequence text, boolean last) {
                        answer.complete(text.toString());
                        return null;
                    }
                })
                .get(30, TimeUnit.SECONDS);
        socket.sendText("ping", true);

        assertThat(answer.get(30, TimeUnit.SECONDS)).isEqualTo("ping");
        assertThat(app.bean(StepRecorder.class).awaitOutcome(id).succeeded()).isTrue();
        assertThat(app.bean(StepRecorder.class).steps(id)).isEqualTo(LifecycleSuite.steps(101));
        socket.abort();
    }

    @RestController
    static class Writes {

        final Semaphore gate = new Semaphore(0);

        @GetMapping("/random")
        void random(@RequestParam long seed, HttpServletResponse response) throws IOException {
            Random random = new Random(seed * 7919);
            response.setContentType("text/plain;charset=UTF-8");
            if (random.nextInt(4) == 0) {
                response.setBufferSize(10_000 + random.nextInt(60_000));
            }
            boolean bytes = random.nextInt(3) == 0;
            String unit = new String[] {"x", "x", "\u00e9", "\u20ac", "abc\u20ac"}[random.nextInt(5)];
            int longest = 1 << (6 + random.nextInt(10));
            for (int written = 0; written < 90_000; ) {
                String text = unit.repeat(random.nextInt(8) == 0 ? 1024 : 1 + random.nextInt(longest));
                written += text.length();
                if (bytes) {
                    response.getOutputStream().write(text.getBytes(UTF_8));
                } else if (random.nextInt(5) == 0) {
                    text.chars().forEach(response.getWriter()::write);
                } else if (random.nextBoolean()) {
                    response.getWriter().write(text);
                } else {
                    response.getWriter().write(text.toCharArray());
                }
            }
        }

        @GetMapping("/fails")
        void fails(@RequestParam int length, HttpServletResponse response) throws IOException {
            for (int i = 0; i < length; i += 100) {
                response.getWriter().write("x".repeat(100));
            }
            throw new IllegalStateException("late in the page");
        }

        @GetMapping("/redirects-and-fails")
        void redirectsAndFails(HttpServletResponse response) throws IOException {
            response.sendRedirect("/elsewhere");
            throw new IllegalStateException("after the redirect");
        }

        @GetMapping("/progress")
        void progress(HttpServletResponse response) throws IOException {
            response.getWriter().print("started");
            response.getWriter().flush();
            gate.acquireUninterruptibly();
        }
    }

    @EnableWebSocket
    static class Echo extends TextWebSocketHandler implements WebSocketConfigurer {

        @Override
        public void registerWebSocketHandlers(WebSocketHandlerRegistry registry) {
            registry.addHandler(this, "/echo");
        }

        @Override
        protected void handleTextMessage(WebSocketSession session, TextMessage message) throws IOException {
            session.sendMessage(message);
        }
    }
}
