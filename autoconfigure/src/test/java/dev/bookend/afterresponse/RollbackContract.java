package dev.bookend.afterresponse;

import static org.assertj.core.api.Assertions.assertThat;
import static org.springframework.transaction.TransactionDefinition.PROPAGATION_NOT_SUPPORTED;
import static org.springframework.transaction.TransactionDefinition.PROPAGATION_REQUIRED;
import static org.springframework.transaction.TransactionDefinition.PROPAGATION_REQUIRES_NEW;

import com.zaxxer.hikari.HikariDataSource;
import dev.bookend.afterresponse.AfterResponse.Task;
import dev.bookend.afterresponse.internal.TaskBacklog;
import dev.bookend.lifecycle.RequestLifecycle;
import dev.bookend.support.Extra;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import dev.bookend.transaction.RequestTransaction;
import java.io.IOException;
import java.net.http.HttpRequest.BodyPublishers;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ConcurrentModificationException;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.aopalliance.intercept.MethodInterceptor;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.aop.framework.ProxyFactory;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.context.annotation.Bean;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DelegatingDataSource;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.support.DefaultTransactionDefinition;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionTemplate;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.multipart.MultipartFile;

/** When a task of {@code onRollback} runs, under any transaction manager. Each POST has a request transaction. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class RollbackContract {

    TestApp app;

    ScriptedController controller;

    AfterResponse after;

    JdbcTemplate jdbc;

    abstract TestApp.Builder configure(TestApp.Builder application);

    @BeforeAll
    void start() {
        app = configure(TestApp.of(ScriptedController.class, CutAtCommit.class, Retried.class, Uploads.class)
                        .with(Extra.JDBC)
                        .property("bookend.transaction.enabled", true))
                .start();
        controller = app.bean(ScriptedController.class);
        after = app.bean(AfterResponse.class);
        jdbc = app.bean(JdbcTemplate.class);
        jdbc.execute("create table photos (file varchar(200), title varchar(20))");
    }

    @AfterAll
    void stop() {
        jdbc.execute("drop table photos");
        app.close();
    }

    @AfterEach
    void clean() {
        jdbc.update("delete from photos");
    }

    @ParameterizedTest
    @CsvSource({"200, 1, ''", "422, 0, undone"})
    void itFollowsTheRequestsTransaction(int status, int rows, String ran) {
        covered(status, this::write);

        assertThat(String.join("", controller.ran())).isEqualTo(ran);
        assertThat(rows()).isEqualTo(rows);
    }

    @Test
    void itFollowsAServicesTransactionWhateverTheVerdictAndWaitsForTheResponse() {
        controller.succeed(() -> {
            rollBack(PROPAGATION_REQUIRED, this::write);
            controller.note("waiting: " + app.bean(TaskBacklog.class).pending());
        });
        assertThat(controller.ran()).containsExactly("waiting: 0", "undone");

        controller.fail(() -> commit(PROPAGATION_REQUIRED, this::write));
        assertThat(controller.ran()).isEmpty();
    }

    @Test
    void itFollowsTheInnermostTransaction() {
        covered(422, () -> {
            undo("outer");
            commit(PROPAGATION_REQUIRES_NEW, () -> undo("inner"));
        });

        assertThat(controller.ran()).containsExactly("outer");
    }

    @Test
    void aRequestThatIsMarkedAsSucceededKeepsItsWork() {
        Task marked = () -> {
            write();
            app.bean(RequestLifecycle.class).markSucceeded();
        };

        covered(422, marked);
        controller.fail(marked);

        assertThat(controller.ran()).isEmpty();
        assertThat(rows()).isEqualTo(2);
    }

    @Test
    void itRunsIfTheCommitIsRefused() {
        Runnable refused = () -> {
            write();
            TransactionSynchronizationManager.registerSynchronization(new TransactionSynchronization() {
                @Override
                public void beforeCommit(boolean readOnly) {
                    throw new IllegalStateException("refused");
                }
            });
        };

        assertThat(covered(200, refused::run).status()).isEqualTo(500);
        controller.expect(500, "/play/200", () -> commit(PROPAGATION_REQUIRED, refused));

        assertThat(controller.ran()).containsExactly("undone", "undone");
        assertThat(rows()).isZero();
    }

    @Test
    void itDoesNotRunIfTheCommitIsInDoubtWhereverItWasRegistered() {
        Runnable cut = () -> {
            write();
            TransactionSynchronizationManager.registerSynchronization(new TransactionSynchronization() {
                @Override
                public void beforeCommit(boolean readOnly) {
                    undo("from a callback");
                    app.bean(CutAtCommit.class).armed.set(true);
                }
            });
        };

        Reply reply = covered(200, () -> {
            commit(PROPAGATION_NOT_SUPPORTED, () -> undo("outside"));
            cut.run();
        });
        controller.expect(500, "/play/200", () -> {
            undo("outside");
            commit(PROPAGATION_REQUIRED, cut);
        });

        assertThat(app.logs().awaitLine(reply.requestId())).contains("tx=in_doubt");
        assertThat(rows()).isEqualTo(2);
        assertThat(controller.ran()).isEmpty();
    }

    @Test
    void outsideATransactionItRunsIfTheRequestFailsWithNothingCommitted() {
        controller.succeed(() -> undo("succeeded"));
        controller.fail(() -> undo("failed"));
        assertThat(controller.ran()).containsExactly("failed");

        controller.fail(() -> {
            undo("rolled back");
            rollBack(PROPAGATION_REQUIRED, this::insert);
        });
        controller.fail(() -> {
            undo("committed afterwards");
            commit(PROPAGATION_REQUIRED, this::insert);
        });
        controller.fail(() -> {
            commit(PROPAGATION_REQUIRED, this::insert);
            undo("committed before");
        });
        assertThat(controller.ran()).containsExactly("rolled back");
    }

    @Test
    void outsideATransactionItDoesNotRunForAsynchronousWorkWhichCouldStillCommit() {
        controller.expect(500, "/callable/30000", () -> {
            undo("asynchronous");
            rollBack(PROPAGATION_REQUIRED, this::write);
            throw new IllegalStateException("failed");
        });

        assertThat(controller.ran()).containsExactly("undone");
    }

    @Test
    void outsideARequestOnlyARollbackRunsIt() {
        undo("no transaction");
        commit(PROPAGATION_REQUIRED, () -> undo("committed"));
        rollBack(PROPAGATION_REQUIRED, () -> undo("rolled back"));

        assertThat(controller.ran()).containsExactly("rolled back");
    }

    @ParameterizedTest
    @CsvSource({"1, 200, try 1|undo 1|try 2", "3, 500, try 1|undo 1|try 2|undo 2|try 3|undo 3"})
    void anAttemptIsUndoneBeforeTheNextBegins(int failures, int status, String journal) {
        app.bean(Retried.class).attempts.set(0);

        assertThat(app.client().post("/retried?failures=" + failures).status()).isEqualTo(status);
        assertThat(controller.ran()).containsExactly(journal.split("\\|"));
    }

    @ParameterizedTest
    @CsvSource({"Sunset, 200, 1", "A title that is too long for its column, 500, 0"})
    void anUploadedFileStaysOnlyWithItsRow(String title, int status, int kept, @TempDir Path folder)
            throws IOException {
        app.bean(Uploads.class).folder = folder;
        String body = "--x\r\nContent-Disposition: form-data; name=title\r\n\r\n" + title
                + "\r\n--x\r\nContent-Disposition: form-data; name=photo; filename=a.png\r\n\r\npixels\r\n--x--\r\n";

        Reply reply = app.client()
                .send(
                        "POST",
                        "/photos",
                        BodyPublishers.ofString(body),
                        "Content-Type",
                        "multipart/form-data; boundary=x");
        controller.ran();

        assertThat(reply.status()).isEqualTo(status);
        assertThat(rows()).isEqualTo(kept);
        assertThat(folder.toFile().list()).hasSize(kept);
    }

    Reply covered(int status, Task handler) {
        controller.load(handler);
        return app.client().post("/play/" + status);
    }

    void write() {
        undo("undone");
        insert();
    }

    void insert() {
        jdbc.update("insert into photos values ('file', 'title')");
    }

    void undo(String text) {
        after.onRollback(controller.noting(text));
    }

    int rows() {
        return jdbc.queryForObject("select count(*) from photos", Integer.class);
    }

    void commit(int propagation, Runnable work) {
        template(propagation).executeWithoutResult(status -> work.run());
    }

    void rollBack(int propagation, Runnable work) {
        template(propagation).executeWithoutResult(status -> {
            work.run();
            status.setRollbackOnly();
        });
    }

    private TransactionTemplate template(int propagation) {
        return new TransactionTemplate(
                app.bean(PlatformTransactionManager.class), new DefaultTransactionDefinition(propagation));
    }

    @RestController
    static class Uploads {

        volatile Path folder;

        private final AfterResponse afterResponse;

        private final JdbcTemplate jdbc;

        Uploads(AfterResponse afterResponse, JdbcTemplate jdbc) {
            this.afterResponse = afterResponse;
            this.jdbc = jdbc;
        }

        @PostMapping("/photos")
        @RequestTransaction
        void upload(@RequestParam MultipartFile photo, @RequestParam String title) throws IOException {
            Path file = folder.resolve(UUID.randomUUID().toString());
            afterResponse.onRollback(() -> Files.deleteIfExists(file));
            photo.transferTo(file);
            jdbc.update("insert into photos (file, title) values (?, ?)", file.toString(), title);
        }
    }

    @RestController
    static class Retried {

        final AtomicInteger attempts = new AtomicInteger();

        private final AfterResponse after;

        private final ScriptedController controller;

        Retried(AfterResponse after, ScriptedController controller) {
            this.after = after;
            this.controller = controller;
        }

        @PostMapping("/retried")
        @RequestTransaction(attempts = 3, retryFor = ConcurrentModificationException.class)
        void retried(int failures) {
            int attempt = attempts.incrementAndGet();
            controller.note("try " + attempt);
            after.onRollback(() -> controller.note(
                    TransactionSynchronizationManager.isActualTransactionActive()
                            ? "in a transaction"
                            : "undo " + attempt));
            if (attempt <= failures) {
                throw new ConcurrentModificationException();
            }
        }
    }

    /** A pool that can lose a connection after the database has committed, and before its answer has arrived. */
    static class CutAtCommit {

        final AtomicBoolean armed = new AtomicBoolean();

        @Bean
        HikariDataSource dataSource(@Value("${test.url}") String url) {
            HikariDataSource pool = new HikariDataSource();
            pool.setDataSource(new DelegatingDataSource(new DriverManagerDataSource(url)) {
                @Override
                public Connection getConnection() throws SQLException {
                    return cuttable(super.getConnection());
                }
            });
            return pool;
        }

        private Connection cuttable(Connection target) {
            ProxyFactory proxy = new ProxyFactory(Connection.class, (MethodInterceptor) call -> {
                Object result = call.proceed();
                if (call.getMethod().getName().equals("commit") && armed.getAndSet(false)) {
                    target.close();
                    throw new SQLException("The connection was lost", "08006");
                }
                return result;
            });
            proxy.setTarget(target);
            return (Connection) proxy.getProxy();
        }
    }
}
