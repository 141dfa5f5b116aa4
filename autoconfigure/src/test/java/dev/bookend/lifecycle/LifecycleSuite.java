package dev.bookend.lifecycle;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.Client;
import dev.bookend.support.Extra;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import java.io.IOException;
import java.net.Socket;
import java.net.http.HttpRequest.BodyPublishers;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Every step happens once, and sees the status that the client gets, however the request goes. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class LifecycleSuite {

    TestApp app;

    StepRecorder probe;

    static TestApp.Builder application(Class<?>... more) {
        List<Class<?>> sources =
                new ArrayList<>(List.of(PathController.class, PathController.Security.class, StepRecorder.class));
        sources.addAll(List.of(more));
        return TestApp.of(sources.toArray(Class<?>[]::new))
                .with(Extra.SECURITY, Extra.THYMELEAF)
                .property("spring.security.user.name", "clerk")
                .property("spring.security.user.password", "secret")
                .property("bookend.request-id.echo", true);
    }

    abstract TestApp start();

    /** Whether the container gives no signal of its own when a request ends. */
    boolean portable() {
        return false;
    }

    boolean takesHeadersDuringAnInclude() {
        return true;
    }

    @BeforeAll
    void startApplication() {
        app = start();
        probe = app.bean(StepRecorder.class);
    }

    @AfterAll
    void noStepCameAgainLater() {
        try {
            // A request's last steps come after its response, and not every server waits for them when it stops.
            probe.allSteps().keySet().forEach(probe::awaitOutcome);
        } finally {
            app.close();
        }
        assertThat(probe.allSteps().values()).allSatisfy(steps -> {
            assertThat(steps).doesNotHaveDuplicates();
            assertThat(steps).last().isEqualTo("over");
        });
    }

    @ParameterizedTest
    @MethodSource("dev.bookend.lifecycle.PathCase#all")
    void eachStepHappensOnceAndSeesTheStatusThatTheClientGets(PathCase path) {
        Reply reply = app.client().send(path.method(), path.path(), BodyPublishers.noBody());
        RequestOutcome outcome = probe.awaitOutcome(reply.requestId());

        assertThat(reply.status()).isEqualTo(path.status());
        assertThat(reply.body()).contains(path.body());
        if (takesHeadersDuringAnInclude() || !path.path().equals("/include")) {
            assertThat(reply.headers("X-Callback")).containsExactly("yes");
            assertThat(reply.headers("X-Hook")).containsExactly("yes");
            assertThat(reply.headers("X-Request-Id")).containsExactly(reply.requestId());
        }

        List<String> expected = steps(path.status());
        if (path.exception() != null) {
            expected.add(2, "onException " + path.exception());
        }
        if (path.path().equals("/secured")) {
            expected.remove("beforeRequest");
        }
        assertThat(probe.steps(reply.requestId())).isEqualTo(expected);

        assertThat(outcome.method()).isEqualTo(path.method());
        assertThat(outcome.path()).isEqualTo(path.path().replaceAll("\\?.*", ""));
        assertThat(outcome.failureReason()).isEqualTo(path.reason());
        assertThat(outcome.succeeded()).isEqualTo(path.reason() == null);
        assertThat(name(outcome.exception())).isEqualTo(path.exception());
        assertThat(outcome.bytesSent()).isEqualTo(reply.bytes().length);
        assertThat(outcome.aborted()).isFalse();
    }

    @ParameterizedTest
    @ValueSource(strings = {"/endless", "/endless-text", "/endless-stream", "/endless-sse"})
    void aClientThatHangsUpEndsTheRequestWithoutFailingIt(String path) throws IOException {
        String id = Client.nextId();
        try (Socket socket = app.client().open("GET", path, id)) {
            String start = new String(socket.getInputStream().readNBytes(2000), StandardCharsets.ISO_8859_1);
            assertThat(start).startsWith("HTTP/1.1 200").containsOnlyOnce("X-Hook: yes");
            socket.setSoLinger(true, 0);
        }
        RequestOutcome outcome = probe.awaitOutcome(id);

        assertThat(probe.steps(id)).isEqualTo(steps(200));
        assertThat(outcome.succeeded()).isTrue();
        assertThat(outcome.exception()).isNull();
        // A writer swallows the failure, so only the container knows of it.
        assertThat(outcome.aborted()).isEqualTo(!(portable() && path.equals("/endless-text")));
    }

    /** Which thread notices first, and what the container then reports, differs from one to the next. */
    @Test
    void everyOneOfManyEventStreamsThatLoseTheirClientEnds() throws IOException {
        for (int i = 0; i < 40; i++) {
            aClientThatHangsUpEndsTheRequestWithoutFailingIt("/endless-sse");
        }
    }

    @Test
    void anExceptionAfterTheHeadersLeftIsReportedAndChangesNothing() throws IOException {
        String id = Client.nextId();
        try (Socket socket = app.client().open("GET", "/late-crash", id, "Connection", "close")) {
            assertThat(new String(socket.getInputStream().readAllBytes(), StandardCharsets.ISO_8859_1))
                    .startsWith("HTTP/1.1 200");
        }
        RequestOutcome outcome = probe.awaitOutcome(id);

        List<String> expected = steps(200);
        expected.add(5, "onException IllegalStateException");
        assertThat(probe.steps(id)).isEqualTo(expected);
        assertThat(outcome.succeeded()).isTrue();
        assertThat(outcome.aborted()).isFalse();
        assertThat(outcome.exception()).hasMessage("late");
        assertThat(app.logs().of(id))
                .anyMatch(event -> event.getMessage().contains("after the request was sealed as a success"));
    }

    @Test
    void whenAnErrorViewFailsItsExceptionIsTheOneThatExplainsThe500() {
        Reply reply = app.client().get("/broken-error-view");

        assertThat(reply.status()).isEqualTo(500);
        assertThat(app.logs().awaitLine(reply.requestId())).contains(" exception=TemplateProcessingException");
        assertThat(probe.steps(reply.requestId()))
                .containsSubsequence("onException Unpresentable", "onException TemplateProcessingException");
    }

    @Test
    void theContainersOwnStackTraceHasTheIdAndIsTheOnlyOne() {
        String id = app.client().get("/crash").requestId();
        app.logs().awaitLine(id);

        assertThat(app.logs().of(id))
                .filteredOn(event -> event.getThrowableProxy() != null)
                .singleElement()
                .satisfies(event -> assertThat(event.getLoggerName()).doesNotStartWith("dev.bookend"));
    }

    @Test
    void theOutcomeNamesTheFirstHandlerAndTheUser() {
        Reply reply = app.client().get("/forward?token=secret", "Authorization", "Basic Y2xlcms6c2VjcmV0");
        RequestOutcome outcome = probe.awaitOutcome(reply.requestId());

        assertThat(outcome.route()).isEqualTo("/forward");
        assertThat(outcome.handler()).isEqualTo("PathController#forward");
        assertThat(outcome.principalName()).isEqualTo("clerk");
        assertThat(outcome.remoteAddress()).isEqualTo("127.0.0.1");
        assertThat(outcome.duration()).isPositive();
    }

    @Test
    void theOutcomeNamesAUserWhomSpringSecurityTurnedAway() {
        Reply reply = app.client().get("/secured", "Authorization", "Basic Y2xlcms6c2VjcmV0");
        RequestOutcome outcome = probe.awaitOutcome(reply.requestId());

        assertThat(outcome.status()).isEqualTo(403);
        assertThat(outcome.handler()).isNull();
        assertThat(outcome.principalName()).isEqualTo("clerk");
    }

    static List<String> steps(int status) {
        List<String> steps = new ArrayList<>();
        Collections.addAll(steps, "started", "beforeRequest", "sealed", "callback " + status);
        Collections.addAll(steps, "beforeResponse " + status, "resource", "teardown " + status, "over");
        return steps;
    }

    private static String name(Throwable exception) {
        return exception != null ? exception.getClass().getSimpleName() : null;
    }
}
