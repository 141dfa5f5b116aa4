package dev.bookend.transaction;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.afterresponse.AfterResponse;
import dev.bookend.support.Client;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.http.ResponseEntity;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.transaction.TransactionTimedOutException;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.web.bind.annotation.ExceptionHandler;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RestController;

/** Nothing is committed once the request's deadline has passed. */
class DeadlineTests {

    /** Hibernate rounds down, and would refuse each statement at less than a second. */
    private static final long DEADLINE_MILLIS = 1200;

    @Nested
    class WithJpa extends Contract {

        WithJpa() {
            super(DataAccess.JPA);
        }
    }

    @Nested
    class WithJdbc extends Contract {

        WithJdbc() {
            super(DataAccess.JDBC);
        }
    }

    @TestInstance(TestInstance.Lifecycle.PER_CLASS)
    abstract static class Contract {

        private final DataAccess access;

        private TestApp app;

        private String name;

        Contract(DataAccess access) {
            this.access = access;
        }

        @BeforeAll
        void start() {
            app = access.application(EntryDatabase.H2, SlowController.class, HandlingController.class)
                    .property("bookend.transaction.enabled", true)
                    .property("bookend.transaction.deadline", DEADLINE_MILLIS + "ms")
                    .start();
        }

        @AfterAll
        void stop() {
            app.close();
        }

        @ParameterizedTest
        @ValueSource(strings = {"handler", "statement", "callback", "callable"})
        void aRequestThatIsLateGetsA503AndWritesNothing(String where) {
            Reply reply = post("/late/" + where);

            assertThat(reply.status()).isEqualTo(503);
            assertThat(app.logs().awaitLine(reply.requestId()))
                    .contains("failed=")
                    .doesNotContain("in_doubt");
            assertThat(EntryDatabase.H2.has(name)).isFalse();
            assertThat(app.bean(SlowController.class).events).doesNotContain("task " + name, "statement " + name);
        }

        @Test
        void theAnnotationOutranksTheProperty() {
            assertThat(post("/patient").status()).isEqualTo(200);
            assertThat(EntryDatabase.H2.has(name)).isTrue();
        }

        @Test
        void theApplicationsExceptionHandlingComesFirst() {
            assertThat(app.client().post("/handled").status()).isEqualTo(504);
        }

        /** On a busy machine the deadline may pass before the handler has written, which would prove nothing. */
        private Reply post(String path) {
            AtomicReference<Reply> reply = new AtomicReference<>();
            Wait.until("the handler to write in time", () -> {
                name = Client.nextId();
                reply.set(app.client().post(path + "?name=" + name));
                return app.bean(SlowController.class).events.contains("saved " + name);
            });
            return reply.get();
        }
    }

    private static void outliveTheDeadline() {
        long end = System.nanoTime() + DEADLINE_MILLIS * 1_000_000;
        while (end - System.nanoTime() > 0) {
            LockSupport.parkNanos(end - System.nanoTime());
        }
    }

    @RestController
    static class SlowController {

        final Set<String> events = ConcurrentHashMap.newKeySet();

        private final Entries entries;

        private final JdbcTemplate jdbc;

        private final AfterResponse afterResponse;

        SlowController(Entries entries, JdbcTemplate jdbc, AfterResponse afterResponse) {
            this.entries = entries;
            this.jdbc = jdbc;
            this.afterResponse = afterResponse;
        }

        @PostMapping("/late/handler")
        String handler(String name) {
            save(name);
            outliveTheDeadline();
            return "Saved";
        }

        @PostMapping("/late/statement")
        void statement(String name) {
            handler(name);
            jdbc.execute("select 1");
            events.add("statement " + name);
        }

        @PostMapping("/late/callback")
        void callback(String name) {
            save(name);
            TransactionSynchronizationManager.registerSynchronization(new TransactionSynchronization() {
                @Override
                public void beforeCommit(boolean readOnly) {
                    outliveTheDeadline();
                }
            });
        }

        @PostMapping("/late/callable")
        Callable<String> callable(String name) {
            return () -> handler(name);
        }

        @PostMapping("/patient")
        @RequestTransaction(deadline = "50s")
        String patient(String name) {
            return handler(name);
        }

        private void save(String name) {
            entries.save(name);
            afterResponse.run(() -> events.add("task " + name));
            events.add("saved " + name);
        }
    }

    @RestController
    static class HandlingController {

        @PostMapping("/handled")
        @RequestTransaction(deadline = "1ms")
        void handled() {
            outliveTheDeadline();
        }

        @ExceptionHandler(TransactionTimedOutException.class)
        ResponseEntity<Void> late() {
            return ResponseEntity.status(504).build();
        }
    }
}
