package dev.bookend.lifecycle;

import static org.assertj.core.api.Assertions.assertThat;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.spi.ILoggingEvent;
import dev.bookend.afterresponse.AfterResponse;
import dev.bookend.support.Client;
import dev.bookend.support.RawReply;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import jakarta.servlet.Filter;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.MDC;
import org.springframework.boot.web.servlet.FilterRegistrationBean;
import org.springframework.context.annotation.Bean;
import org.springframework.core.Ordered;
import org.springframework.http.HttpStatus;
import org.springframework.http.ProblemDetail;
import org.springframework.web.bind.annotation.ControllerAdvice;
import org.springframework.web.bind.annotation.ExceptionHandler;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.context.request.async.DeferredResult;
import org.springframework.web.server.ResponseStatusException;
import org.springframework.web.servlet.mvc.method.annotation.ResponseEntityExceptionHandler;

/** The id leads from what the client saw to one stack trace. */
class ErrorIdTests {

    private static TestApp app;

    private final Client client = app.client();

    @BeforeAll
    static void start() {
        app = TestApp.of(Handlers.class, Problems.class)
                .property("bookend.request-id.in-errors", "on")
                .property("bookend.timing.slow-threshold", "0")
                .start();
    }

    @AfterAll
    static void stop() {
        app.close();
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "/unhandled",
                "/handled",
                "/handled-and-logged",
                "/logged-and-wrapped",
                "/status",
                "/callable-handled"
            })
    void aServerErrorHasOneStackTraceWithItsId(String path) {
        Reply reply = client.get(path);

        assertThat(reply.status()).isGreaterThanOrEqualTo(500);
        assertThat(stackTraces(reply.requestId()))
                .singleElement()
                .extracting(ILoggingEvent::getLevel)
                .isIn(Level.ERROR, Level.WARN);
    }

    @Test
    void theStackTraceOfACallableIsLeftToTheContainerAndHasTheId() {
        assertThat(stackTraces(client.get("/callable").requestId()))
                .isNotEmpty()
                .noneMatch(event -> event.getLoggerName().startsWith("dev.bookend"));
    }

    @ParameterizedTest
    @ValueSource(strings = {"/refused", "/nowhere", "/timeout"})
    void whatAClientCanCauseHasNoStackTrace(String path) {
        assertThat(stackTraces(client.get(path).requestId())).isEmpty();
    }

    @ParameterizedTest
    @CsvSource({"/late, 200", "/late?handled=true, 200", "/late?status=404, 404"})
    void anExceptionAfterTheHeadersHasOneStackTraceAndItsLineIsAWarning(String path, int status) {
        RawReply reply = RawReply.of(client, "GET", path);

        assertThat(reply.status()).isEqualTo(status);
        assertThat(app.logs().awaitLineEvent(reply.requestId()).getLevel()).isEqualTo(Level.WARN);
        assertThat(stackTraces(reply.requestId())).hasSize(1);
    }

    @Test
    void anExceptionThatWasMarkedAsASuccessIsNoWarning() {
        assertThat(app.logs()
                        .awaitLineEvent(client.get("/forgiven").requestId())
                        .getLevel())
                .isEqualTo(Level.INFO);
    }

    @Test
    void noThreadKeepsTheIdAfterTheContainerHasLogged() {
        for (int i = 0; i < 30; i++) {
            for (String path : List.of("/unhandled", "/late", "/callable")) {
                app.logs().awaitLine(RawReply.of(client, "GET", path).requestId());
            }
        }

        assertThat(app.bean(Handlers.class).leftOver).isEmpty();
    }

    @Test
    void theErrorAttributesAndTheDefaultPageShowTheId() {
        Reply json = client.get("/unhandled");
        Reply page = client.get("/unhandled", "Accept", "text/html");

        assertThat(json.body()).contains("\"requestId\":\"" + json.requestId() + "\"", "\"status\":500");
        assertThat(page.body()).contains("Whitelabel Error Page", "<div>Request id: " + page.requestId() + "</div>");
    }

    @ParameterizedTest
    @ValueSource(strings = {"/status", "/nowhere", "/handled", "/problem"})
    void everyProblemDetailShowsTheId(String path) {
        Reply reply = client.get(path);

        assertThat(reply.header("Content-Type")).startsWith("application/problem+json");
        assertThat(reply.body()).contains("\"requestId\":\"" + reply.requestId() + "\"");
    }

    @Test
    void aProblemDetailKeepsItsOwnProperties() {
        assertThat(client.get("/problem").body()).contains("\"seat\":\"A7\"");
    }

    @Test
    void afterResponseWorkKnowsTheIdOfItsRequest() throws Exception {
        Reply reply = client.get("/task");

        assertThat(app.bean(Handlers.class).idInTask.get(30, TimeUnit.SECONDS)).isEqualTo(reply.requestId());
    }

    private static List<ILoggingEvent> stackTraces(String id) {
        app.logs().awaitLine(id);
        return app.logs().of(id).stream()
                .filter(event -> event.getThrowableProxy() != null)
                .toList();
    }

    @RestController
    static class Handlers {

        private static final Logger log = LoggerFactory.getLogger("com.example.Handlers");

        final CompletableFuture<String> idInTask = new CompletableFuture<>();
        final Set<String> leftOver = ConcurrentHashMap.newKeySet();

        private final RequestLifecycle lifecycle;
        private final AfterResponse afterResponse;

        Handlers(RequestLifecycle lifecycle, AfterResponse afterResponse) {
            this.lifecycle = lifecycle;
            this.afterResponse = afterResponse;
        }

        @Bean
        FilterRegistrationBean<Filter> outermost() {
            FilterRegistrationBean<Filter> registration = new FilterRegistrationBean<>((request, response, chain) -> {
                Optional.ofNullable(MDC.get("requestId")).ifPresent(leftOver::add);
                chain.doFilter(request, response);
            });
            registration.setOrder(Ordered.HIGHEST_PRECEDENCE);
            return registration;
        }

        @GetMapping("/unhandled")
        void unhandled() {
            throw new IllegalStateException("unhandled");
        }

        @GetMapping({"/handled", "/handled-and-logged"})
        void handled() {
            throw new ArithmeticException("handled");
        }

        @GetMapping("/logged-and-wrapped")
        void loggedAndWrapped() {
            IOException cause = new IOException("disk");
            log.error("Could not save", cause);
            throw new ResponseStatusException(HttpStatus.INTERNAL_SERVER_ERROR, "Not saved", cause);
        }

        @GetMapping("/status")
        void status() {
            throw new ResponseStatusException(HttpStatus.BAD_GATEWAY);
        }

        @GetMapping("/refused")
        void refused() {
            throw new ResponseStatusException(HttpStatus.CONFLICT);
        }

        @GetMapping("/forgiven")
        void forgiven() {
            lifecycle.markSucceeded();
            refused();
        }

        @GetMapping("/callable")
        Callable<String> callable() {
            return () -> {
                throw new IllegalStateException("unhandled");
            };
        }

        @GetMapping("/callable-handled")
        Callable<String> callableHandled() {
            return () -> {
                throw new ArithmeticException("handled");
            };
        }

        @GetMapping("/timeout")
        DeferredResult<String> timeout() {
            return new DeferredResult<>(250L);
        }

        @GetMapping("/late")
        void late(boolean handled, @RequestParam(defaultValue = "200") int status, HttpServletResponse response)
                throws IOException {
            response.setStatus(status);
            response.getOutputStream().write(new byte[100_000]);
            throw handled ? new ArrayStoreException("late") : new IllegalStateException("late");
        }

        @GetMapping("/problem")
        ProblemDetail problem() {
            ProblemDetail detail = ProblemDetail.forStatus(409);
            detail.setProperties(Map.of("seat", "A7"));
            return detail;
        }

        @GetMapping("/task")
        void task() {
            afterResponse.run(() -> idInTask.complete(lifecycle.requestId()));
        }

        @ExceptionHandler
        ProblemDetail answer(ArithmeticException exception, HttpServletRequest request) {
            if (request.getRequestURI().endsWith("logged")) {
                log.error("Could not divide", exception);
            }
            return ProblemDetail.forStatus(500);
        }

        @ExceptionHandler
        void swallow(ArrayStoreException exception, HttpServletResponse response) {}
    }

    @ControllerAdvice
    static class Problems extends ResponseEntityExceptionHandler {}
}
