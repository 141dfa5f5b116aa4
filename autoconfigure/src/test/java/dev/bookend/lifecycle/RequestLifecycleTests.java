package dev.bookend.lifecycle;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.slf4j.MDC;
import org.springframework.beans.factory.annotation.Qualifier;
import org.springframework.core.task.AsyncTaskExecutor;
import org.springframework.http.ResponseEntity;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.context.request.async.WebAsyncTask;
import org.springframework.web.servlet.mvc.method.annotation.StreamingResponseBody;

class RequestLifecycleTests {

    private static TestApp app;

    @BeforeAll
    static void start() {
        app = TestApp.of(Handlers.class, StepRecorder.class)
                .property("bookend.outcome.failure-status", 500)
                .property("spring.task.execution.pool.core-size", 1)
                .start();
    }

    @AfterAll
    static void stop() {
        app.close();
    }

    @ParameterizedTest
    @CsvSource({
        "404, '',",
        "500, '', STATUS",
        "200, failed, MARKED",
        "500, succeeded,",
        "200, 'failed,succeeded',",
        "200, 'succeeded,failed', MARKED"
    })
    void theStatusDecidesUnlessThereIsAMarkAndTheLastMarkWins(int status, String marks, FailureReason reason) {
        Reply reply = app.client().get("/mark?status=" + status + "&marks=" + marks);

        assertThat(reply.status()).isEqualTo(status);
        assertThat(app.bean(StepRecorder.class).awaitOutcome(reply.requestId()).failureReason())
                .isEqualTo(reason);
    }

    @Test
    void afterTheHeadersOnlyAMarkThatAgreesIsAccepted() {
        assertThat(app.client().get("/too-late").body().lines())
                .satisfiesExactly(
                        agreeing -> assertThat(agreeing).isEqualTo("null"),
                        mark -> assertThat(mark).contains("IllegalStateException: Too late for markFailed()"),
                        callback ->
                                assertThat(callback).contains("IllegalStateException: Too late for beforeResponse"));
    }

    @ParameterizedTest
    @ValueSource(strings = {"/id", "/id/callable", "/id/stream"})
    void theRequestAndItsIdInTheMdcAreKnownWhereItsCodeRuns(String path) throws Exception {
        Reply reply = app.client().get(path);

        assertThat(reply.body()).isEqualTo(reply.requestId() + " " + reply.requestId());
        // The executor has one thread, which must not remember the request.
        AsyncTaskExecutor executor = app.context().getBean("applicationTaskExecutor", AsyncTaskExecutor.class);
        assertThat(executor.submit(() -> MDC.get("requestId")).get()).isNull();
        assertThat(executor.submit(() -> catchThrowable(app.bean(RequestLifecycle.class)::requestId))
                        .get())
                .isInstanceOf(IllegalStateException.class);
    }

    @Test
    void thereIsNoCurrentRequestOnAnyOtherThread() {
        assertThat(app.client().get("/id/elsewhere").body()).contains("There is no current request on thread");
        assertThatIllegalStateException().isThrownBy(app.bean(RequestLifecycle.class)::markFailed);
    }

    @Test
    void aCallableThatOutlivesItsRequestHasItsResourceClosedAtOnce() throws InterruptedException {
        Handlers handlers = app.bean(Handlers.class);
        Reply reply = app.client().get("/outlives");
        app.bean(StepRecorder.class).awaitOutcome(reply.requestId());

        handlers.gate.release();

        assertThat(handlers.events.poll(30, TimeUnit.SECONDS)).isEqualTo("closed");
        assertThat(handlers.events.poll(30, TimeUnit.SECONDS)).isEqualTo(reply.requestId());
    }

    @ParameterizedTest
    @ValueSource(strings = {"a b", "a=\"b\"", "", "12345678901234567890123456789012345678901234567890123456789012345"})
    void anIncomingIdThatIsNotPlainIsReplaced(String incoming) {
        assertThat(app.client().get("/id", "X-Request-Id", incoming).body()).matches("([0-9a-f]{32}) \\1");
    }

    @Test
    void byDefaultTheIdIsNeitherTrustedNorSent() {
        try (TestApp plain = TestApp.of(Handlers.class)
                .property("bookend.request-id.trust-incoming", false)
                .start()) {
            List<Reply> replies =
                    Stream.generate(() -> plain.client().get("/id")).limit(20).toList();

            assertThat(replies).extracting(Reply::body).doesNotHaveDuplicates();
            assertThat(replies).allSatisfy(reply -> {
                assertThat(reply.body()).matches("([0-9a-f]{32}) \\1");
                assertThat(reply.header("X-Request-Id")).isNull();
            });
        }
    }

    @Test
    void anApplicationsOwnIdsAreUsedIfTheyAreSafe() {
        try (TestApp own = TestApp.of(Handlers.class, OwnIds.class)
                .property("bookend.request-id.header", "X-Trace")
                .property("bookend.request-id.echo", true)
                .start()) {
            assertThat(own.client().get("/id?make=order-7").header("X-Trace")).isEqualTo("order-7");
            assertThat(own.client().get("/id?make=x", "X-Trace", "given").header("X-Trace"))
                    .isEqualTo("given");
            assertThat(own.client().get("/id?make=a%0Ab").header("X-Trace")).matches("[0-9a-f]{32}");
            assertThat(own.logs().warnings()).singleElement().asString().contains("RequestIdGenerator");
        }
    }

    static class OwnIds implements RequestIdGenerator {

        @Override
        public String generate(HttpServletRequest request) {
            return request.getParameter("make");
        }
    }

    @RestController
    static class Handlers {

        final Semaphore gate = new Semaphore(0);

        final BlockingQueue<String> events = new LinkedBlockingQueue<>();

        private final RequestLifecycle lifecycle;
        private final AsyncTaskExecutor executor;

        Handlers(RequestLifecycle lifecycle, @Qualifier("applicationTaskExecutor") AsyncTaskExecutor executor) {
            this.lifecycle = lifecycle;
            this.executor = executor;
        }

        @GetMapping("/mark")
        ResponseEntity<String> mark(@RequestParam int status, @RequestParam List<String> marks) {
            for (String mark : marks) {
                if (mark.equals("failed")) {
                    lifecycle.markFailed();
                } else {
                    lifecycle.markSucceeded();
                }
            }
            return ResponseEntity.status(status).body("as written");
        }

        @GetMapping("/too-late")
        void tooLate(HttpServletResponse response) throws IOException {
            response.flushBuffer();
            response.getWriter().println(catchThrowable(lifecycle::markSucceeded));
            response.getWriter().println(catchThrowable(lifecycle::markFailed));
            response.getWriter().println(catchThrowable(() -> lifecycle.beforeResponse(late -> {})));
        }

        @GetMapping("/id")
        String id() {
            return lifecycle.requestId() + " " + MDC.get("requestId");
        }

        @GetMapping("/id/callable")
        Callable<String> callable() {
            return this::id;
        }

        @GetMapping("/id/stream")
        StreamingResponseBody stream() {
            return out -> out.write(id().getBytes());
        }

        @GetMapping("/id/elsewhere")
        CompletableFuture<String> elsewhere() {
            return CompletableFuture.supplyAsync(this::id).exceptionally(Throwable::getMessage);
        }

        @GetMapping("/outlives")
        WebAsyncTask<String> outlives() {
            // A time-out cancels a Callable that has not begun, and its clock starts when this dispatch ends.
            Semaphore begun = new Semaphore(0);
            AsyncTaskExecutor untilBegun = task -> {
                executor.execute(task);
                begun.acquireUninterruptibly();
            };
            return new WebAsyncTask<>(500L, untilBegun, () -> {
                begun.release();
                gate.acquireUninterruptibly();
                lifecycle.onTeardown(() -> events.add("closed"));
                events.add(lifecycle.requestId());
                return "late";
            });
        }
    }
}
