package dev.bookend.afterresponse;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.afterresponse.internal.TaskBacklog;
import dev.bookend.lifecycle.RequestLifecycle;
import dev.bookend.lifecycle.RequestOutcome;
import dev.bookend.support.Client;
import dev.bookend.support.Extra;
import dev.bookend.support.ManualTicker;
import dev.bookend.support.RawReply;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import dev.bookend.transaction.RequestTransaction;
import io.micrometer.core.instrument.MeterRegistry;
import jakarta.servlet.Filter;
import jakarta.servlet.FilterChain;
import jakarta.servlet.ServletException;
import jakarta.servlet.ServletRequest;
import jakarta.servlet.ServletResponse;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.Socket;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.springframework.http.HttpStatus;
import org.springframework.http.ResponseEntity;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.transaction.support.TransactionTemplate;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.ResponseStatus;
import org.springframework.web.bind.annotation.RestController;

/** Tasks that hang cost the requests that add more of them, and never the application. */
class LoadSheddingTests {

    private static final int THREADS = 12;

    private static TestApp start() {
        TestApp app = TestApp.of(Orders.class, Audit.class, ManualTicker.class)
                .with(Extra.ACTUATOR, Extra.JDBC)
                .property("server.tomcat.threads.max", THREADS)
                .property("management.endpoints.web.exposure.include", "health,prometheus")
                .property("bookend.after-response.queue-capacity", 3)
                .property("bookend.after-response.concurrency", 1)
                .property("bookend.after-response.stall-timeout", "10s")
                .property("bookend.timing.stuck-threshold", "200ms")
                .start();
        app.bean(JdbcTemplate.class).execute("create table orders (id varchar(40))");
        return app;
    }

    @Test
    void whenWaitingWouldUseUpTheServersThreadsOnlyRequestsThatAddWorkAreRefused() {
        try (TestApp app = start();
                Gate gate = app.bean(Orders.class).gate) {
            List<RawReply> replies = new ArrayList<>();
            for (int i = 0; i < 10 * THREADS; i++) {
                replies.add(post(app, "/covered"));
                gate.awaitArrival();
            }

            // One runs, three are queued, and half of the threads wait. One more may have slipped in as they began to.
            assertThat(replies).filteredOn(reply -> reply.status() == 200).hasSizeBetween(4 + THREADS / 2, 4 + THREADS);
            assertThat(replies.get(replies.size() - 1).status()).isEqualTo(503);
            assertStillAnswers(app);
            assertEachSuccessAndNoOtherHasItsRowAndTask(app, replies);
        }
    }

    @Test
    void whenTheQueueStandsStillWorkIsRefusedBeforeAnythingIsCommitted() {
        try (TestApp app = start();
                Gate gate = app.bean(Orders.class).gate) {
            List<RawReply> replies = new ArrayList<>();
            for (int i = 0; i < 4; i++) {
                replies.add(post(app, "/covered"));
                gate.awaitArrival();
                Wait.until(
                        "its work to be queued",
                        () -> app.bean(TaskBacklog.class).pending() == replies.size());
            }
            app.bean(ManualTicker.class).advance(Duration.ofSeconds(10));

            for (String path :
                    List.of("/covered", "/in-a-service", "/swallowing", "/after-its-commit", "/after-its-commit")) {
                replies.add(post(app, path));
            }

            // The first of the last two had committed, so its work is let in. The second is refused before it can.
            assertThat(replies.subList(4, 9)).extracting(RawReply::status).containsExactly(503, 503, 202, 200, 503);
            assertStillAnswers(app);
            Wait.until("a dropped call", () -> count(app, "dropped") > 0);
            assertThat(count(app, "refused")).isEqualTo(4);
            assertAFilterThatAddsWorkCostsOnlyTheApplicationsRequests(app);
            Wait.untilAsserted(() -> assertThat(app.logs().warnings())
                    .filteredOn(warning -> !warning.contains("wait for room"))
                    .satisfiesExactlyInAnyOrder(
                            warning -> assertThat(warning).contains("get a 503"),
                            warning -> assertThat(warning).contains("AfterResponseListener beans miss requests"),
                            warning -> assertThat(warning)
                                    .contains(
                                            "'mail' of request "
                                                    + replies.get(0).requestId(),
                                            "still running")));
            assertThat(app.logs().of(replies.get(0).requestId()))
                    .anyMatch(event -> event.getThrowableProxy() != null
                            && Arrays.toString(event.getThrowableProxy().getStackTraceElementProxyArray())
                                    .contains("Gate.pass"));
            assertEachSuccessAndNoOtherHasItsRowAndTask(app, replies);
            assertThat(post(app, "/after-its-commit").status()).isEqualTo(200);
        }
    }

    @Test
    void anOverloadLetsAnUndoingTaskInAndShutdownWaitsForIt() {
        Orders orders;
        RawReply undone;
        try (TestApp app = start();
                Gate gate = app.bean(Orders.class).gate) {
            orders = app.bean(Orders.class);
            for (int i = 1; i <= 4; i++) {
                int queued = i;
                post(app, "/covered");
                gate.awaitArrival();
                Wait.until(
                        "its work to be queued",
                        () -> app.bean(TaskBacklog.class).pending() == queued);
            }
            app.bean(ManualTicker.class).advance(Duration.ofSeconds(10));

            undone = post(app, "/undoing");

            assertThat(undone.status()).isEqualTo(409);
            assertThat(post(app, "/undoing").status()).isEqualTo(503);
            Wait.until(
                    "the task to be queued", () -> app.bean(TaskBacklog.class).pending() >= 5);
        }
        assertThat(orders.undone).containsExactly(undone.requestId());
    }

    /** On a connection of its own, since a thread that waits for room holds up its connection. */
    private static RawReply post(TestApp app, String path) {
        String id = Client.nextId();
        try (Socket socket = app.client().open("POST", path, id)) {
            int status = Integer.parseInt(new String(socket.getInputStream().readNBytes(12)).substring(9));
            return new RawReply(id, List.of(), status, List.of(), "");
        } catch (IOException ex) {
            throw new UncheckedIOException(ex);
        }
    }

    private static void assertStillAnswers(TestApp app) {
        for (int i = 0; i < 2 * THREADS; i++) {
            for (String path : List.of("/page", "/actuator/health", "/actuator/prometheus")) {
                assertThat(app.client().get(path).status()).isEqualTo(200);
            }
        }
    }

    private static void assertAFilterThatAddsWorkCostsOnlyTheApplicationsRequests(TestApp app) {
        assertThat(Stream.of("/page", "/actuator/health", "/actuator/prometheus"))
                .extracting(path -> app.client().get(path + "?audit").status())
                .containsExactly(503, 200, 200);
    }

    private static void assertEachSuccessAndNoOtherHasItsRowAndTask(TestApp app, List<RawReply> replies) {
        Orders orders = app.bean(Orders.class);
        List<String> succeeded = replies.stream()
                .filter(reply -> reply.status() == 200)
                .map(RawReply::requestId)
                .toList();
        orders.gate.open();

        Wait.untilAsserted(() -> assertThat(orders.mailed).containsExactlyInAnyOrderElementsOf(succeeded));
        assertThat(app.bean(JdbcTemplate.class).queryForList("select id from orders", String.class))
                .containsExactlyInAnyOrderElementsOf(succeeded);
    }

    private static double count(TestApp app, String name) {
        return app.bean(MeterRegistry.class)
                .counter("bookend.after.response." + name)
                .count();
    }

    /** As a listener to Spring Security's logins does, it adds work before a handler has been chosen. */
    record Audit(AfterResponse after) implements Filter {

        @Override
        public void doFilter(ServletRequest request, ServletResponse response, FilterChain chain)
                throws IOException, ServletException {
            if (request.getParameter("audit") != null) {
                after.run(() -> {});
            }
            chain.doFilter(request, response);
        }
    }

    @RestController
    static class Orders implements AfterResponseListener {

        final Gate gate = new Gate();

        final Queue<String> mailed = new ConcurrentLinkedQueue<>();

        final Queue<String> undone = new ConcurrentLinkedQueue<>();

        private final AfterResponse after;

        private final RequestLifecycle lifecycle;

        private final JdbcTemplate jdbc;

        private final TransactionTemplate transaction;

        Orders(AfterResponse after, RequestLifecycle lifecycle, JdbcTemplate jdbc, TransactionTemplate transaction) {
            this.after = after;
            this.lifecycle = lifecycle;
            this.jdbc = jdbc;
            this.transaction = transaction;
        }

        @PostMapping("/covered")
        @RequestTransaction
        void covered() {
            insert();
            mail();
        }

        @PostMapping("/in-a-service")
        void inAService() {
            transaction.executeWithoutResult(status -> covered());
        }

        @PostMapping("/swallowing")
        @RequestTransaction
        ResponseEntity<Void> swallowing() {
            try {
                covered();
                return ResponseEntity.ok().build();
            } catch (RuntimeException ex) {
                return ResponseEntity.accepted().build();
            }
        }

        @PostMapping("/after-its-commit")
        void afterItsCommit() {
            transaction.executeWithoutResult(status -> insert());
            mail();
        }

        @PostMapping("/undoing")
        @RequestTransaction
        @ResponseStatus(HttpStatus.CONFLICT)
        void undoing() {
            String id = lifecycle.requestId();
            after.onRollback(() -> undone.add(id));
        }

        @GetMapping("/page")
        void page() {}

        private void insert() {
            jdbc.update("insert into orders values (?)", lifecycle.requestId());
        }

        private void mail() {
            String id = lifecycle.requestId();
            after.run("mail", () -> {
                gate.pass();
                mailed.add(id);
            });
        }

        @Override
        public void afterResponse(RequestOutcome outcome) {}
    }
}
