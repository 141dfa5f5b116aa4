package dev.bookend.sentry;

import static org.assertj.core.api.Assertions.assertThat;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import dev.bookend.afterresponse.AfterResponse;
import dev.bookend.afterresponse.AfterResponseListener;
import dev.bookend.lifecycle.RequestOutcome;
import dev.bookend.support.Extra;
import dev.bookend.support.Logs;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import dev.bookend.transaction.RequestTransaction;
import io.sentry.Hint;
import io.sentry.ITransportFactory;
import io.sentry.Sentry;
import io.sentry.SentryEnvelope;
import io.sentry.SentryEnvelopeItem;
import io.sentry.SentryEvent;
import io.sentry.logback.SentryAppender;
import io.sentry.transport.ITransport;
import io.sentry.transport.RateLimiter;
import jakarta.servlet.Filter;
import jakarta.servlet.http.HttpServletRequest;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.LinkedBlockingQueue;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.slf4j.LoggerFactory;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.context.annotation.Bean;
import org.springframework.http.HttpStatus;
import org.springframework.transaction.TransactionStatus;
import org.springframework.transaction.support.TransactionTemplate;
import org.springframework.web.bind.annotation.ExceptionHandler;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.ResponseStatus;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.server.ResponseStatusException;

/** Counts the events of the real SDK. Its transport only keeps them, so nothing is sent anywhere. */
class SentryTests {

    private static final String DSN = "http://key@localhost/1";

    @Nested
    class WithItsStarter extends Contract {

        @Override
        TestApp start(TestApp.Builder application) {
            return application
                    .with(Extra.SENTRY)
                    .property("sentry.dsn", DSN)
                    .property("sentry.enable-shutdown-hook", false)
                    .property("sentry.enable-uncaught-exception-handler", false)
                    .start();
        }

        @Override
        Object requestIdOf(SentryEvent event) {
            return event.getTag("requestId");
        }

        @Test
        void anExceptionThatTheApplicationCapturesItselfIsOneEvent() {
            assertThat(events(app.client().get("/captured").requestId())).hasSize(1);
        }
    }

    @Nested
    class WithItsAppenderAlone extends Contract {

        @Override
        TestApp start(TestApp.Builder application) {
            TestApp started = application.start();
            SentryAppender appender = new SentryAppender();
            appender.setContext(root().getLoggerContext());
            appender.start();
            root().addAppender(appender);
            Sentry.init(options -> {
                options.setDsn(DSN);
                options.setTransportFactory(started.bean(ITransportFactory.class));
                options.setEnableShutdownHook(false);
                options.setEnableUncaughtExceptionHandler(false);
            });
            return started;
        }

        @Override
        Object requestIdOf(SentryEvent event) {
            return ((Map<?, ?>) event.getContexts().get("MDC")).get("requestId");
        }

        /** Jetty's logger is another, and never reaches the level of an event. */
        @Test
        void theLineIsTheEventIfTheContainersLoggerIsOff() {
            Logger container = root().getLoggerContext().getLogger("org.apache.catalina.core.ContainerBase");
            container.setLevel(Level.OFF);
            try {
                assertThat(events(app.client().get("/unhandled").requestId()))
                        .extracting(SentryEvent::getLogger)
                        .containsExactly(Logs.REQUEST_LOGGER);
            } finally {
                container.setLevel(null);
            }
        }
    }

    @TestInstance(TestInstance.Lifecycle.PER_CLASS)
    abstract static class Contract {

        TestApp app;

        abstract TestApp start(TestApp.Builder application);

        abstract Object requestIdOf(SentryEvent event);

        @BeforeAll
        void start() {
            app = start(TestApp.of(Handlers.class, Transport.class).with(Extra.JDBC));
        }

        @AfterAll
        void stop() {
            app.close();
            root().iteratorForAppenders().forEachRemaining(appender -> {
                if (appender instanceof SentryAppender) {
                    root().detachAppender(appender);
                }
            });
            Sentry.close();
        }

        @ParameterizedTest
        @ValueSource(
                strings = {
                    "/unhandled",
                    "/wrapped",
                    "/in-a-filter",
                    "/callable",
                    "/failed-commit",
                    "/handled",
                    "/status-exception",
                    "/handled-and-logged",
                    "/handled-with-a-message",
                    "/handled-with-a-warning",
                    "/logged-and-wrapped",
                    "/logged-and-answered",
                    "/in-a-task"
                })
        void anExceptionIsOneEventWithTheRequestsId(String path) {
            String id = app.client().get(path).requestId();

            assertThat(events(id)).singleElement().extracting(this::requestIdOf).isEqualTo(id);
        }

        @Test
        void theEventOfAHandledExceptionHasItsStackTraceAndItsLineIsAWarning() {
            String id = app.client().get("/handled").requestId();

            assertThat(events(id).get(0).getExceptions().get(0).getType()).isEqualTo("UnsupportedOperationException");
            assertThat(app.logs().awaitLineEvent(id).getLevel()).isEqualTo(Level.WARN);
        }

        @Test
        void anEarlierErrorDoesNotHideAnException() {
            assertThat(events(app.client().get("/after-another-error").requestId()))
                    .extracting(event -> event.getExceptions() != null)
                    .containsExactly(false, true);
        }

        @Test
        void aServerErrorThatNobodyHasLoggedIsAnErrorLine() {
            String id = app.client().get("/silent").requestId();

            assertThat(events(id)).singleElement().extracting(this::requestIdOf).isEqualTo(id);
            assertThat(app.logs().awaitLineEvent(id).getLevel()).isEqualTo(Level.ERROR);
        }

        @Test
        void aClientErrorIsNoEvent() {
            assertThat(events(app.client().get("/nowhere").requestId())).isEmpty();
        }

        /** Takes all events, whatever their ids, once the request has written its line and run its tasks. */
        List<SentryEvent> events(String requestId) {
            Wait.until(
                    "the end of the request",
                    () -> app.bean(Handlers.class).over.contains(requestId));
            List<SentryEvent> events = new ArrayList<>();
            app.bean(Transport.class).events.drainTo(events);
            return events;
        }

        static Logger root() {
            return (Logger) LoggerFactory.getLogger(Logger.ROOT_LOGGER_NAME);
        }
    }

    static class Transport {

        final BlockingQueue<SentryEvent> events = new LinkedBlockingQueue<>();

        @Bean
        ITransportFactory transportFactory() {
            return (options, request) -> new ITransport() {
                @Override
                public void send(SentryEnvelope envelope, Hint hint) throws IOException {
                    for (SentryEnvelopeItem item : envelope.getItems()) {
                        try {
                            Optional.ofNullable(item.getEvent(options.getSerializer()))
                                    .ifPresent(events::add);
                        } catch (Exception ex) {
                            throw new IOException(ex);
                        }
                    }
                }

                @Override
                public RateLimiter getRateLimiter() {
                    return null;
                }

                @Override
                public void flush(long timeoutMillis) {}

                @Override
                public void close(boolean restarting) {}

                @Override
                public void close() {}
            };
        }
    }

    @RestController
    static class Handlers implements AfterResponseListener {

        private static final org.slf4j.Logger logger = LoggerFactory.getLogger("shop");

        final Set<String> over = ConcurrentHashMap.newKeySet();

        @Autowired
        AfterResponse afterResponse;

        @Autowired
        TransactionTemplate transaction;

        @Bean
        static Filter failingFilter() {
            return (request, response, chain) -> {
                if (((HttpServletRequest) request).getRequestURI().equals("/in-a-filter")) {
                    throw new IllegalStateException("filter");
                }
                chain.doFilter(request, response);
            };
        }

        @GetMapping("/unhandled")
        String unhandled() {
            throw new IllegalStateException("unhandled");
        }

        /** Sentry's starter captures this exception, and Tomcat logs its root cause. */
        @GetMapping("/wrapped")
        void wrapped() {
            throw new IllegalStateException(new UncheckedIOException(new IOException("disk")));
        }

        @GetMapping("/callable")
        Callable<String> callable() {
            return this::unhandled;
        }

        @GetMapping("/failed-commit")
        @RequestTransaction
        void failedCommit() {
            transaction.executeWithoutResult(TransactionStatus::setRollbackOnly);
        }

        @GetMapping({
            "/handled",
            "/handled-and-logged",
            "/handled-with-a-message",
            "/handled-with-a-warning",
            "/captured"
        })
        void handled() {
            throw new UnsupportedOperationException("handled");
        }

        @GetMapping("/after-another-error")
        void afterAnotherError() {
            logger.error("The cache is away");
            handled();
        }

        @ExceptionHandler
        @ResponseStatus(HttpStatus.INTERNAL_SERVER_ERROR)
        void answer(UnsupportedOperationException exception, HttpServletRequest request) {
            switch (request.getRequestURI()) {
                case "/handled-and-logged" -> logger.error("Failed", exception);
                case "/handled-with-a-message" -> logger.error("Failed: {}", exception.getMessage());
                case "/handled-with-a-warning" -> logger.warn("Failed", exception);
                case "/captured" -> Sentry.captureException(exception);
                default -> {}
            }
        }

        @GetMapping("/status-exception")
        void statusException() {
            throw new ResponseStatusException(HttpStatus.BAD_GATEWAY);
        }

        @GetMapping("/logged-and-wrapped")
        void loggedAndWrapped() {
            IOException cause = new IOException("disk");
            logger.error("Failed", cause);
            throw new UncheckedIOException(cause);
        }

        @GetMapping("/logged-and-answered")
        @ResponseStatus(HttpStatus.SERVICE_UNAVAILABLE)
        void loggedAndAnswered() {
            logger.error("Failed", new IOException("disk"));
        }

        @GetMapping("/in-a-task")
        void inATask() {
            afterResponse.run(this::unhandled);
        }

        @GetMapping("/silent")
        @ResponseStatus(HttpStatus.SERVICE_UNAVAILABLE)
        void silent() {}

        @Override
        public void afterResponse(RequestOutcome outcome) {
            over.add(outcome.requestId());
        }
    }
}
