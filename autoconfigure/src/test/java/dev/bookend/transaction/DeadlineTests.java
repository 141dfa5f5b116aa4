package dev.bookend.transaction;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.afterresponse.AfterResponse;
import dev.bookend.support.Client;
import dev.bookend.support.ManualTicker;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import jakarta.persistence.EntityManager;
import jakarta.persistence.EntityManagerFactory;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import org.hibernate.engine.spi.SessionImplementor;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.http.ResponseEntity;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.orm.jpa.EntityManagerFactoryUtils;
import org.springframework.transaction.TransactionTimedOutException;
import org.springframework.transaction.support.ResourceHolderSupport;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.web.bind.annotation.ExceptionHandler;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RestController;

/** Nothing is committed once the request's deadline has passed. */
class DeadlineTests {

    /** It has a fraction of a second, which the time-out of a transaction's definition cannot express. */
    private static final Duration DEADLINE = Duration.ofMinutes(10).plusMillis(1);

    @Nested
    class WithJpa extends Contract {

        WithJpa() {
            super(DataAccess.JPA);
        }

        @Test
        void hibernatesOwnTimeOutIsKnownByItsMessage() {
            assertIsRefused("/late/hibernate");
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
            app = access.application(
                            EntryDatabase.H2,
                            SlowController.class,
                            HandlingController.class,
                            Time.class,
                            ManualTicker.class)
                    .property("bookend.transaction.enabled", true)
                    .property("bookend.transaction.deadline", DEADLINE.toMillis() + "ms")
                    .start();
        }

        @AfterAll
        void stop() {
            app.close();
        }

        @ParameterizedTest
        @ValueSource(strings = {"handler", "statement", "callback", "callable"})
        void aRequestThatIsLateGetsA503AndWritesNothing(String where) {
            assertIsRefused("/late/" + where);
        }

        void assertIsRefused(String path) {
            Reply reply = post(path);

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

        private Reply post(String path) {
            name = Client.nextId();
            Reply reply = app.client().post(path + "?name=" + name);
            assertThat(app.bean(SlowController.class).events).contains("saved " + name);
            return reply;
        }
    }

    record Time(ManualTicker ticker) {

        /** Spring times statements by the system's clock, so its deadlines are brought forward by as much. */
        void outliveTheDeadline() {
            Duration passed = DEADLINE.plusMillis(1);
            ticker.advance(passed);
            for (Object resource :
                    TransactionSynchronizationManager.getResourceMap().values()) {
                if (resource instanceof ResourceHolderSupport holder && holder.hasTimeout()) {
                    holder.setTimeoutInMillis(holder.getTimeToLiveInMillis() - passed.toMillis());
                }
            }
        }
    }

    @RestController
    static class SlowController {

        final Set<String> events = ConcurrentHashMap.newKeySet();

        private final Entries entries;

        private final JdbcTemplate jdbc;

        private final AfterResponse afterResponse;

        private final Time time;

        private final ObjectProvider<EntityManagerFactory> jpa;

        SlowController(
                Entries entries,
                JdbcTemplate jdbc,
                AfterResponse afterResponse,
                Time time,
                ObjectProvider<EntityManagerFactory> jpa) {
            this.time = time;
            this.jpa = jpa;
            this.entries = entries;
            this.jdbc = jdbc;
            this.afterResponse = afterResponse;
        }

        @PostMapping("/late/handler")
        String handler(String name) {
            save(name);
            time.outliveTheDeadline();
            return "Saved";
        }

        @PostMapping("/late/statement")
        void statement(String name) {
            handler(name);
            jdbc.execute("select 1");
            events.add("statement " + name);
        }

        /** Hibernate keeps a time-out of its own, and may be the first to notice. */
        @PostMapping("/late/hibernate")
        void hibernate(String name) {
            save(name);
            time.ticker().advance(DEADLINE);
            EntityManager manager = EntityManagerFactoryUtils.getTransactionalEntityManager(jpa.getObject());
            manager.unwrap(SessionImplementor.class).getJdbcCoordinator().setTransactionTimeOut(0);
            manager.createNativeQuery("select 1").getResultList();
            events.add("statement " + name);
        }

        @PostMapping("/late/callback")
        void callback(String name) {
            save(name);
            TransactionSynchronizationManager.registerSynchronization(new TransactionSynchronization() {
                @Override
                public void beforeCommit(boolean readOnly) {
                    time.outliveTheDeadline();
                }
            });
        }

        @PostMapping("/late/callable")
        Callable<String> callable(String name) {
            return () -> handler(name);
        }

        @PostMapping("/patient")
        @RequestTransaction(deadline = "1h")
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
    record HandlingController(Time time) {

        @PostMapping("/handled")
        @RequestTransaction(deadline = "1m")
        void handled() {
            time.outliveTheDeadline();
        }

        @ExceptionHandler(TransactionTimedOutException.class)
        ResponseEntity<Void> late() {
            return ResponseEntity.status(504).build();
        }
    }
}
