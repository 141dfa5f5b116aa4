package dev.bookend.afterresponse;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatException;
import static org.springframework.transaction.TransactionDefinition.PROPAGATION_NESTED;
import static org.springframework.transaction.TransactionDefinition.PROPAGATION_REQUIRED;
import static org.springframework.transaction.TransactionDefinition.PROPAGATION_REQUIRES_NEW;

import dev.bookend.support.DatabaseServer;
import dev.bookend.support.Extra;
import dev.bookend.support.Fork;
import dev.bookend.support.TestApp;
import dev.bookend.support.TestDatabase;
import dev.bookend.support.Wait;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.springframework.transaction.support.TransactionTemplate;
import org.springframework.web.context.request.RequestAttributes;
import org.springframework.web.context.request.RequestContextHolder;

class RollbackTests {

    @Nested
    class WithJdbc extends RollbackContract {

        @Override
        TestApp.Builder configure(TestApp.Builder application) {
            return application
                    .with(Extra.SESSION, Extra.ACTUATOR)
                    .property("spring.session.jdbc.cleanup-cron", "-")
                    .property("test.url", "jdbc:h2:mem:rollback_jdbc");
        }

        @Test
        void aSavepointThatIsRolledBackRunsItsOwnTasks() {
            covered(200, () -> {
                undo("before");
                rollBack(PROPAGATION_NESTED, () -> commit(PROPAGATION_NESTED, () -> undo("released, then lost")));
                commit(PROPAGATION_NESTED, () -> undo("released"));
            });

            assertThat(controller.ran()).containsExactly("released, then lost");
        }

        @Test
        void whatSpringSessionCommitsDoesNotKeepItFromRunning() {
            controller.fail(() -> {
                undo("failed");
                RequestContextHolder.currentRequestAttributes()
                        .setAttribute("seen", true, RequestAttributes.SCOPE_SESSION);
            });

            assertThat(jdbc.queryForList("select * from spring_session")).hasSize(1);
            assertThat(controller.ran()).containsExactly("failed");
        }

        @Test
        void aTaskThatWasNotNeededDoesNotCountAsSkipped() {
            Counter skipped = app.bean(MeterRegistry.class).counter("bookend.after.response.skipped");
            double before = skipped.count();

            covered(200, this::write);

            assertThat(controller.ran()).isEmpty();
            assertThat(skipped.count()).isEqualTo(before);
        }
    }

    @Nested
    class WithJpa extends RollbackContract {

        @Override
        TestApp.Builder configure(TestApp.Builder application) {
            return application.with(Extra.JPA).property("test.url", "jdbc:h2:mem:rollback_jpa");
        }
    }

    @Nested
    @Tag("services")
    class WithJpaOnPostgreSql extends RollbackContract {

        @Override
        TestApp.Builder configure(TestApp.Builder application) {
            TestDatabase database = DatabaseServer.POSTGRESQL.empty(Fork.own("bookend_rollback"));
            return application
                    .with(Extra.JPA)
                    .property(
                            "test.url", database.with("user=" + database.user()).url());
        }

        @Test
        void itRunsIfACaughtErrorHasEndedTheTransactionAndSpringReportsACommit() {
            controller.succeed(() -> commit(PROPAGATION_REQUIRED, () -> {
                write();
                assertThatException().isThrownBy(() -> jdbc.execute("select nothing"));
            }));

            assertThat(rows()).isZero();
            assertThat(controller.ran()).containsExactly("undone");
        }

        @Test
        void itRunsIfTheDatabaseRefusesTheCommit() {
            jdbc.execute("create table deferred (id int unique deferrable initially deferred)");
            Runnable clash = () -> {
                write();
                jdbc.update("insert into deferred values (1), (1)");
            };

            assertThat(covered(200, clash::run).status()).isEqualTo(500);
            controller.expect(500, "/play/200", () -> commit(PROPAGATION_REQUIRES_NEW, clash));

            assertThat(controller.ran()).containsExactly("undone", "undone");
        }
    }

    @Test
    void withBookendSwitchedOffOnlyARollbackBeforeAnyCommitRunsIt() {
        try (TestApp app = TestApp.of(ScriptedController.class, RollbackContract.CutAtCommit.class)
                .with(Extra.JDBC, Extra.JPA)
                .property("test.url", "jdbc:h2:mem:rollback_off")
                .property("bookend.enabled", false)
                .start()) {
            ScriptedController controller = app.bean(ScriptedController.class);
            AfterResponse after = app.bean(AfterResponse.class);
            TransactionTemplate transaction = app.bean(TransactionTemplate.class);

            controller.expect(500, "/play/200", () -> {
                after.onRollback(controller.noting("outside"));
                transaction.executeWithoutResult(status -> {
                    after.onRollback(controller.noting("rolled back"));
                    status.setRollbackOnly();
                });
                transaction.executeWithoutResult(status -> {
                    after.onRollback(controller.noting("in doubt"));
                    app.bean(RollbackContract.CutAtCommit.class).armed.set(true);
                });
            });

            Wait.untilAsserted(() -> assertThat(controller.journal()).contains("rolled back"));
            assertThat(controller.ran()).containsExactly("rolled back");
        }
    }
}
