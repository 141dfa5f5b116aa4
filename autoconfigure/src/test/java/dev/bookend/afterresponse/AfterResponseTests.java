package dev.bookend.afterresponse;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import dev.bookend.lifecycle.RequestLifecycle;
import dev.bookend.lifecycle.RequestOutcome;
import dev.bookend.support.Client;
import dev.bookend.support.Extra;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import io.micrometer.core.instrument.MeterRegistry;
import java.io.IOException;
import java.net.Socket;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Executor;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.servlet.mvc.method.annotation.StreamingResponseBody;

class AfterResponseTests {

    private static TestApp app;

    private static ScriptedController controller;

    private static AfterResponse after;

    @BeforeAll
    static void start() {
        app = TestApp.of(ScriptedController.class, Outcomes.class, Download.class)
                .with(Extra.ACTUATOR)
                .property("management.endpoints.web.exposure.include", "health,prometheus")
                .start();
        controller = app.bean(ScriptedController.class);
        after = app.bean(AfterResponse.class);
    }

    @AfterAll
    static void stop() {
        app.close();
    }

    @Test
    void workStartsOnlyAfterTheLastByteOfAStream() throws Exception {
        Download download = app.bean(Download.class);
        try (Socket socket = app.client().open("GET", "/download", Client.nextId(), "Connection", "close")) {
            socket.getInputStream().readNBytes(1000);
            assertThat(controller.journal()).isEmpty();
            download.gate.open();
            socket.getInputStream().readAllBytes();
        }
        assertThat(controller.ran()).containsExactly("last byte", "from the handler", "from the stream");
    }

    @Test
    void neitherTheClientNorItsNextRequestOnTheConnectionWaits() throws Exception {
        try (Gate gate = new Gate()) {
            controller.load(() -> after.run(() -> {
                gate.pass();
                controller.note(Thread.currentThread().getName());
            }));
            try (Socket socket = app.client().open("GET", "/play/200", Client.nextId())) {
                readUntilPlayed(socket);
                socket.getOutputStream().write("GET /play/200 HTTP/1.1\r\nHost: a\r\n\r\n".getBytes(ISO_8859_1));
                readUntilPlayed(socket);
            }
            assertThat(controller.journal()).isEmpty();
        }
        assertThat(controller.ran()).hasSize(2).allMatch(thread -> thread.startsWith("bookend-after-response-"));
    }

    private static void readUntilPlayed(Socket socket) throws IOException {
        StringBuilder response = new StringBuilder();
        while (!response.toString().endsWith("played")) {
            int next = socket.getInputStream().read();
            assertThat(next).isNotNegative();
            response.append((char) next);
        }
    }

    @Test
    void tasksRunInOrderAndAFailureIsLoggedWithTheRequestIdAndStopsNoOther() {
        Reply reply = controller.succeed(() -> {
            after.run(controller.noting("first"));
            after.run("mail\nERROR forged", () -> {
                throw new IOException("no route to the mail server");
            });
            after.run(() -> {
                throw new StackOverflowError();
            });
            after.run(controller.noting("last"));
        });
        assertThat(controller.ran()).containsExactly("first", "last");
        assertThat(app.logs().of(reply.requestId()))
                .filteredOn(event -> event.getThrowableProxy() != null)
                .extracting(event -> event.getFormattedMessage())
                .containsExactly(
                        "After-response task 'mail?ERROR forged' of request " + reply.requestId() + " failed",
                        "After-response task (unnamed) of request " + reply.requestId() + " failed");
    }

    @Test
    void anInterruptThatATaskLeavesBehindDoesNotReachTheNext() {
        controller.succeed(() -> {
            after.run(() -> Thread.currentThread().interrupt());
            after.run(() ->
                    controller.note("interrupted=" + Thread.currentThread().isInterrupted()));
        });
        assertThat(controller.ran()).containsExactly("interrupted=false");
    }

    @Test
    void aTaskMayRegisterMoreAndCancelThoseThatHaveNotStarted() {
        controller.succeed(() -> {
            after.run(() -> {
                after.run(controller.noting("inner"));
                after.cancel("unwanted");
                controller.note("outer");
            });
            after.run("unwanted", controller.noting("unwanted"));
            after.run(controller.noting("second"));
        });
        assertThat(controller.ran()).containsExactly("outer", "second", "inner");
    }

    @Test
    void namesReplaceAndCancel() {
        controller.succeed(() -> {
            after.run("index", controller.noting("old index"));
            after.run("mail", controller.noting("mail"));
            after.run(controller.noting("unnamed"));
            after.run("index", controller.noting("new index"));
            after.cancel("mail");
            after.cancel("never registered");
        });
        assertThat(controller.ran()).containsExactly("unnamed", "new index");
    }

    @Test
    void aFailedRequestRunsOnlyWhatWasRegisteredForAlways() {
        double skipped = meters().counter("bookend.after.response.skipped").count();
        controller.fail(() -> {
            after.run(controller.noting("task"));
            after.always(outcome -> {
                controller.note(outcome.status() + " " + outcome.failureReason());
                after.run(controller.noting("from the listener"));
            });
        });
        assertThat(controller.ran()).containsExactly("422 STATUS", "from the listener");
        assertThat(meters().counter("bookend.after.response.skipped").count()).isEqualTo(skipped + 1);
    }

    @Test
    void tasksFollowTheVerdictRatherThanTheStatus() {
        RequestLifecycle lifecycle = app.bean(RequestLifecycle.class);
        controller.succeed(() -> {
            after.run(controller.noting("marked as failed"));
            lifecycle.markFailed();
        });
        controller.expect(500, "/play/200", () -> {
            after.run(controller.noting("threw"));
            throw new IOException("expected");
        });
        controller.fail(() -> {
            after.run(controller.noting("marked as succeeded"));
            lifecycle.markSucceeded();
        });
        assertThat(controller.ran()).containsExactly("marked as succeeded");
    }

    @Test
    void workCanBeRegisteredInACallableAndDuringTeardown() {
        controller.expect(200, "/callable/30000", () -> {
            after.run(controller.noting("callable"));
            app.bean(RequestLifecycle.class).onTeardown(() -> after.run(controller.noting("teardown")));
        });
        assertThat(controller.ran()).containsExactly("callable", "teardown");
    }

    @Test
    void listenerBeansHearOfEveryRequestButActuators() {
        String health = app.client().get("/actuator/health").requestId();
        String unknown = app.client().get("/nowhere").requestId();
        String failed = controller.fail(() -> {}).requestId();
        controller.ran();
        assertThat(app.bean(Outcomes.class).heard)
                .noneMatch(outcome -> outcome.requestId().equals(health))
                .satisfiesOnlyOnce(outcome -> assertThat(outcome.requestId()).isEqualTo(unknown))
                .filteredOn(outcome -> outcome.requestId().equals(failed))
                .extracting(outcome -> outcome.route() + " " + outcome.handler() + " " + outcome.succeeded())
                .containsExactly("/play/{status} ScriptedController#play false");
    }

    @Test
    void outsideARequestATaskRunsAtOnceOnTheExecutor() {
        after.run(() -> controller.note(Thread.currentThread().getName()));
        assertThat(controller.ran()).singleElement().asString().startsWith("bookend-after-response-");
    }

    @Test
    void mistakesAreRefusedWhereTheyAreMade() {
        assertThatIllegalStateException()
                .isThrownBy(() -> after.always(outcome -> {}))
                .withMessageContaining("needs a current request");
        assertThatIllegalArgumentException().isThrownBy(() -> after.run(null)).withMessageContaining("'task'");
        assertThatIllegalArgumentException().isThrownBy(() -> after.cancel(" ")).withMessageContaining("'name'");
    }

    @Test
    void bootKeepsItsOwnTaskExecutor() {
        assertThat(app.context().getBeanNamesForType(Executor.class)).containsExactly("applicationTaskExecutor");
    }

    @Test
    void theMetersReachPrometheus() {
        try (Gate gate = new Gate()) {
            controller.succeed(() -> after.run(gate::pass));
            Wait.untilAsserted(
                    () -> assertThat(app.client().get("/actuator/prometheus").body())
                            .contains("bookend_after_response_pending 1.0"));
        }
        controller.ran();
        assertThat(app.client().get("/actuator/prometheus").body())
                .containsPattern("bookend_after_response_seconds_count\\{outcome=\"success\"} [1-9]")
                .containsPattern("bookend_after_response_wait_seconds_count [1-9]")
                .contains("bookend_after_response_pending 0.0", "bookend_after_response_overflow_total 0.0");
    }

    private static MeterRegistry meters() {
        return app.bean(MeterRegistry.class);
    }

    static class Outcomes implements AfterResponseListener {

        final List<RequestOutcome> heard = new CopyOnWriteArrayList<>();

        @Override
        public void afterResponse(RequestOutcome outcome) {
            heard.add(outcome);
        }
    }

    @RestController
    static class Download {

        final Gate gate = new Gate();

        @GetMapping("/download")
        StreamingResponseBody download() {
            after.run(controller.noting("from the handler"));
            return out -> {
                out.write(new byte[100_000]);
                after.run(controller.noting("from the stream"));
                gate.passUninterruptibly();
                out.write(1);
                controller.note("last byte");
            };
        }
    }
}
