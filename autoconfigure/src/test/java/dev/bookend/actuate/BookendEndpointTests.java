package dev.bookend.actuate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.entry;

import com.jayway.jsonpath.JsonPath;
import dev.bookend.afterresponse.AfterResponse;
import dev.bookend.durable.DurableTask;
import dev.bookend.durable.DurableTasks;
import dev.bookend.lifecycle.RequestHook;
import dev.bookend.support.Client;
import dev.bookend.support.Extra;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import dev.bookend.transaction.RequestTransaction;
import java.io.IOException;
import java.net.Socket;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.springframework.core.annotation.Order;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.servlet.mvc.method.annotation.SseEmitter;

class BookendEndpointTests {

    private static TestApp app;

    private final Client client = app.client();

    private final Desk desk = app.bean(Desk.class);

    private final List<Socket> sockets = new ArrayList<>();

    @BeforeAll
    static void start() {
        app = TestApp.of(Desk.class, Audit.class, Gatekeeper.class)
                .with(Extra.ACTUATOR, Extra.JDBC)
                .property("management.endpoints.web.exposure.include", "bookend")
                .property("management.endpoint.bookend.access", "read-only")
                .property("bookend.cookie.enabled", false)
                .property("bookend.durable.enabled", true)
                .property("bookend.durable.poll-interval", "100ms")
                .property("spring.jackson.property-naming-strategy", "SNAKE_CASE")
                .start();
    }

    @AfterEach
    void letGo() throws IOException {
        desk.open.complete("open");
        for (Socket socket : sockets) {
            socket.close();
        }
        Wait.until("an idle application", () -> read("$.inFlight.count").equals(0));
        desk.open = new CompletableFuture<>();
    }

    @AfterAll
    static void stop() {
        app.close();
    }

    @Test
    void itSaysWhatIsOnAndWhy() {
        Map<String, Object> features = read("$.features");

        assertThat(features)
                .containsOnly(
                        entry("timing", state(true, "bookend.timing.enabled is not set")),
                        entry("after-response", state(true, "bookend.after-response.enabled is not set")),
                        entry(
                                "transaction",
                                state(
                                        true,
                                        "bookend.transaction.enabled is not set, so only annotated handlers have one")),
                        entry("cookie", state(false, "bookend.cookie.enabled is false")),
                        entry("sql", state(false, "bookend.sql.enabled is not set")),
                        entry("flash", state(true, "bookend.flash.enabled is not set")),
                        entry(
                                "idempotency",
                                state(false, "bookend.idempotency.enabled is not set, and no handler takes a key")),
                        entry("inbox", state(false, "bookend.inbox.enabled is not set")),
                        entry("durable", state(true, "bookend.durable.enabled is true")));
    }

    @Test
    void itListsTheHooksInTheirOrder() {
        assertThat(list("$.hooks[*].type")).containsExactly(Gatekeeper.class.getName(), Audit.class.getName());
        assertThat(list("$.hooks[0].paths")).containsExactly("/admin/**");
    }

    @Test
    void itListsTheHandlersThatATransactionCovers() {
        assertThat(list("$.transactions[*].handler")).containsExactly("Desk#book", "Desk#crash");
        assertThat(BookendEndpointTests.<Map<String, Object>>read("$.transactions[0]"))
                .contains(entry("routes", List.of("/bookings", "/hooks/***")), entry("methods", List.of("POST")))
                .contains(entry("attempts", 3), entry("readOnly", false));
    }

    @Test
    void itShowsARequestInFlightAndThenAmongTheSlowest() throws IOException {
        String id = send("/blocked/7?token=hush");
        double longest = outlastTheSlowest(id);

        assertThat(only("$.inFlight.oldest", id))
                .contains(entry("method", "GET"), entry("path", "/blocked/7"), entry("route", "/blocked/{id}"))
                .contains(entry("handler", "Desk#blocked"), entry("stage", "open"))
                .hasEntrySatisfying("thread", thread -> assertThat(thread).isNotNull());

        desk.open.complete("open");
        assertThat(only("$.slowest", id))
                .containsEntry("status", 200)
                .hasEntrySatisfying(
                        "durationMs", millis -> assertThat((Double) millis).isGreaterThan(longest));
        assertThat(client.get("/actuator/bookend").body()).doesNotContain("hush", "/actuator");
    }

    @Test
    void itCountsEveryRequestInFlightAndShowsTheHundredOldest() throws IOException {
        String first = send("/poll");
        only("$.inFlight.oldest", first);
        Wait.until("a head start", () -> BookendEndpointTests.<Double>read("$.inFlight.oldest[0].elapsedMs") > 100);
        for (int i = 0; i < 104; i++) {
            send("/poll");
        }

        Wait.until("105 in flight", () -> read("$.inFlight.count").equals(105));
        assertThat(list("$.inFlight.oldest[*].requestId")).hasSize(100).contains(first);
    }

    @Test
    void anEventStreamIsInFlightButNeverAmongTheSlowest() throws IOException {
        String id = send("/events");
        Wait.until(
                "the stream",
                () -> "responding".equals(only("$.inFlight.oldest", id).get("stage")));
        outlastTheSlowest(id);

        letGo();

        assertThat(list("$.slowest[*].requestId")).doesNotContain(id);
    }

    @Test
    void itShowsWhyARequestFailedButNotTheExceptionsMessage() {
        Reply reply = client.post("/crash");

        assertThat(only("$.failed", reply.requestId()))
                .contains(entry("status", 500), entry("failed", "exception"))
                .contains(entry("exception", "IllegalStateException"), entry("facts", Map.of("tx", "rolled_back")));
        assertThat(client.get("/actuator/bookend").body()).doesNotContain("hush");
    }

    @Test
    void aFloodOf404sIsBoundedAndDoesNotPushOutAServerError() {
        Reply crash = client.post("/crash");
        only("$.failed", crash.requestId());
        Reply last = crash;
        for (int i = 0; i < 40; i++) {
            last = client.get("/word".repeat(100) + i);
        }

        assertThat((String) only("$.failed", last.requestId()).get("path")).hasSize(256);
        assertThat(list("$.failed[?(@.status == 404)]")).hasSize(25);
        assertThat(list("$.failed[*].requestId")).containsSubsequence(last.requestId(), crash.requestId());
        assertThat(list("$.slowest")).hasSize(20);
    }

    @Test
    void itShowsTheWorkThatIsWaiting() {
        client.post("/bookings");
        Wait.until("waiting work", () -> read("$.waiting").equals(waiting(1)));

        desk.open.complete("open");
        Wait.until("no waiting work", () -> read("$.waiting").equals(waiting(0)));
    }

    private static Map<String, Integer> waiting(int ofEach) {
        return Map.of("afterResponse", ofEach, "durablePending", ofEach, "durableFailed", 0);
    }

    private String send(String path) throws IOException {
        String id = Client.nextId();
        sockets.add(client.open("GET", path, id));
        return id;
    }

    /** Waits until a request has its handler and has run for longer than any before it. Returns that time. */
    private static double outlastTheSlowest(String id) {
        List<Double> slowest = read("$.slowest[*].durationMs");
        double longest = slowest.isEmpty() ? 0 : slowest.get(0);
        Wait.until("a new record", () -> {
            Map<String, Object> running = only("$.inFlight.oldest", id);
            return running.get("handler") != null && (Double) running.get("elapsedMs") > longest;
        });
        return longest;
    }

    private static Map<String, Object> state(boolean on, String reason) {
        return Map.of("on", on, "reason", reason);
    }

    /** Waits for the entry of a request in one of the lists. */
    private static Map<String, Object> only(String list, String id) {
        List<Map<String, Object>> found = new ArrayList<>();
        Wait.until(id + " in " + list, () -> found.addAll(read("%s[?(@.requestId == '%s')]".formatted(list, id))));
        assertThat(found).hasSize(1);
        return found.get(0);
    }

    private static List<Object> list(String path) {
        return read(path);
    }

    private static <T> T read(String path) {
        return JsonPath.read(app.client().get("/actuator/bookend").body(), path);
    }

    @RestController
    static class Desk implements DurableTask<String> {

        private final AfterResponse afterResponse;

        private final DurableTasks tasks;

        volatile CompletableFuture<String> open = new CompletableFuture<>();

        Desk(AfterResponse afterResponse, DurableTasks tasks) {
            this.afterResponse = afterResponse;
            this.tasks = tasks;
        }

        @Override
        public String name() {
            return "ticket";
        }

        @Override
        public void run(String seat) {
            open.join();
        }

        @PostMapping({"/bookings", "/hooks/9f86d081884c7d659a2feaa0c55ad015"})
        @RequestTransaction(attempts = 3)
        void book() {
            afterResponse.run(open::join);
            tasks.enqueue(this, "A7");
        }

        @PostMapping("/crash")
        @RequestTransaction
        void crash() {
            throw new IllegalStateException("hush");
        }

        @GetMapping("/blocked/{id}")
        String blocked() {
            return open.join();
        }

        @GetMapping("/poll")
        CompletableFuture<String> poll() {
            return open;
        }

        @GetMapping("/events")
        SseEmitter events() throws IOException {
            SseEmitter emitter = new SseEmitter();
            emitter.send("hello");
            open.thenRun(emitter::complete);
            return emitter;
        }
    }

    @Order(2)
    static class Audit implements RequestHook {}

    @Order(1)
    static class Gatekeeper implements RequestHook {

        @Override
        public List<String> paths() {
            return List.of("/admin/**");
        }
    }
}
