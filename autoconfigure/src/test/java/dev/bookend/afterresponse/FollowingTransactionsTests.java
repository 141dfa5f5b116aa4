package dev.bookend.afterresponse;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatException;
import static org.springframework.transaction.TransactionDefinition.PROPAGATION_NESTED;
import static org.springframework.transaction.TransactionDefinition.PROPAGATION_REQUIRED;
import static org.springframework.transaction.TransactionDefinition.PROPAGATION_REQUIRES_NEW;
import static org.springframework.transaction.TransactionDefinition.PROPAGATION_SUPPORTS;

import com.zaxxer.hikari.HikariDataSource;
import dev.bookend.support.Extra;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import jakarta.servlet.Filter;
import jakarta.servlet.http.HttpServletRequest;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.h2.jdbc.JdbcConnection;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.springframework.boot.web.servlet.FilterRegistrationBean;
import org.springframework.context.annotation.Bean;
import org.springframework.core.Ordered;
import org.springframework.jdbc.core.ConnectionCallback;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.TransactionStatus;
import org.springframework.transaction.event.TransactionalEventListener;
import org.springframework.transaction.support.DefaultTransactionDefinition;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionTemplate;

class FollowingTransactionsTests {

    private static TestApp app;

    private static ScriptedController controller;

    private static AfterResponse after;

    @BeforeAll
    static void start() {
        app = TestApp.of(ScriptedController.class, Beans.class).with(Extra.JDBC).start();
        controller = app.bean(ScriptedController.class);
        after = app.bean(AfterResponse.class);
    }

    @AfterAll
    static void stop() {
        app.close();
    }

    @Test
    void aRollbackDropsATaskEvenIfTheRequestSucceeds() {
        controller.succeed(() -> {
            rollBack(PROPAGATION_REQUIRED, () -> register("rolled back"));
            register("outside");
        });
        assertThat(controller.ran()).containsExactly("outside");
    }

    @Test
    void aCommitRunsATaskEvenIfTheRequestFailsButNotBeforeTheResponse() {
        controller.fail(() -> {
            commit(PROPAGATION_REQUIRED, () -> register("committed"));
            register("outside");
            controller.note("waiting: " + app.bean(WorkQueue.class).pending());
        });
        assertThat(controller.ran()).containsExactly("waiting: 0", "committed");
    }

    @Test
    void aTaskInRequiresNewFollowsThatTransactionAlone() {
        controller.fail(() -> rollBack(PROPAGATION_REQUIRED, () -> {
            register("outer, before");
            commit(PROPAGATION_REQUIRES_NEW, () -> register("audit"));
            register("outer, after");
        }));
        assertThat(controller.ran()).containsExactly("audit");
        controller.succeed(() -> commit(PROPAGATION_REQUIRED, () -> {
            register("first");
            rollBack(PROPAGATION_REQUIRES_NEW, () -> register("inner, rolled back"));
            commit(PROPAGATION_REQUIRES_NEW, () -> register("second"));
            register("third");
        }));
        assertThat(controller.ran()).containsExactly("first", "second", "third");
    }

    /** Each event for a {@code @TransactionalEventListener} adds a synchronization, so an import has thousands. */
    @Test
    void aTaskDoesNotHaveSpringSortTheTransactionsSynchronizations() {
        AtomicInteger comparisons = new AtomicInteger();
        controller.succeed(() -> commit(PROPAGATION_REQUIRED, () -> {
            TransactionSynchronizationManager.registerSynchronization(new TransactionSynchronization() {
                @Override
                public int getOrder() {
                    return comparisons.incrementAndGet();
                }
            });
            register("first");
            register("second");
            controller.note("comparisons: " + comparisons);
        }));
        assertThat(controller.ran()).containsExactly("comparisons: 0", "first", "second");
    }

    @Test
    void aSavepointTakesItsOwnTasksWithIt() {
        controller.succeed(() -> commit(PROPAGATION_REQUIRED, () -> {
            rollBack(PROPAGATION_NESTED, () -> register("before any other"));
            register("kept");
            rollBack(PROPAGATION_NESTED, () -> commit(PROPAGATION_NESTED, () -> register("released, then lost")));
            commit(PROPAGATION_NESTED, () -> register("released"));
        }));
        assertThat(controller.ran()).containsExactly("kept", "released");
    }

    @Test
    void aRollbackUndoesAReplacementAndACancellation() {
        controller.succeed(() -> {
            after.run("a", controller.noting("first a"));
            after.run("b", controller.noting("b"));
            rollBack(PROPAGATION_REQUIRED, () -> {
                after.run("a", controller.noting("second a"));
                after.cancel("b");
            });
        });
        assertThat(controller.ran()).containsExactly("first a", "b");
    }

    @Test
    void aReplacementThatFailsWithTheRequestLeavesTheCommittedTask() {
        controller.fail(() -> {
            commit(PROPAGATION_REQUIRED, () -> {
                after.run("mail", controller.noting("committed mail"));
                after.run("sms", controller.noting("sms"));
            });
            after.run("mail", controller.noting("later mail"));
            after.cancel("sms");
        });
        assertThat(controller.ran()).containsExactly("committed mail");
    }

    @Test
    void aScopeWithoutARealTransactionLeavesItToTheVerdict() {
        controller.fail(() -> commit(PROPAGATION_SUPPORTS, () -> register("supports")));
        assertThat(controller.ran()).isEmpty();
    }

    @Test
    void aCommitThatFailsDropsTheTaskAndSaysSo() {
        ConnectionCallback<Void> lose = connection -> {
            connection.unwrap(JdbcConnection.class).close();
            return null;
        };
        assertThatException()
                .isThrownBy(() -> commit(PROPAGATION_REQUIRED, () -> {
                    register("in doubt");
                    app.bean(JdbcTemplate.class).execute(lose);
                }));
        app.bean(HikariDataSource.class).getHikariPoolMXBean().softEvictConnections();
        assertThat(controller.ran()).isEmpty();
        assertThat(app.logs().warnings()).anyMatch(line -> line.contains("not known whether a transaction committed"));
    }

    @Test
    void aRollbackThatFailsLeavesNoDoubt() {
        ConnectionCallback<Void> lose = connection -> {
            connection.unwrap(JdbcConnection.class).close();
            return null;
        };
        List<String> earlier = doubts();
        assertThatException()
                .isThrownBy(() -> rollBack(PROPAGATION_REQUIRED, () -> {
                    register("rolled back");
                    app.bean(JdbcTemplate.class).execute(lose);
                }));
        app.bean(HikariDataSource.class).getHikariPoolMXBean().softEvictConnections();
        assertThat(doubts()).isEqualTo(earlier);
    }

    private static List<String> doubts() {
        return app.logs().warnings().stream()
                .filter(line -> line.contains("not known whether"))
                .toList();
    }

    @Test
    void aTaskFromTheCallbacksOfACommitFollowsThatCommit() {
        controller.fail(() -> commit(PROPAGATION_REQUIRED, () -> {
            TransactionSynchronizationManager.registerSynchronization(new TransactionSynchronization() {
                @Override
                public void afterCommit() {
                    register("afterCommit");
                }
            });
            app.context().publishEvent(new Committed(() -> {
                rollBack(PROPAGATION_REQUIRES_NEW, () -> register("rolled back in the listener"));
                commit(PROPAGATION_REQUIRES_NEW, () -> app.context().publishEvent(new Committed(() -> {})));
                register("event listener");
            }));
        }));
        assertThat(controller.ran()).containsExactly("afterCommit", "event listener");
    }

    @Test
    void aServiceThatAListenerCallsFollowsTheCommitThatItJoined() {
        Runnable order = () -> commit(
                PROPAGATION_REQUIRED,
                () -> app.context().publishEvent(new Committed(() -> {
                    commit(PROPAGATION_REQUIRED, () -> register("service"));
                    register("listener");
                })));
        controller.fail(order::run);
        assertThat(controller.ran()).containsExactly("service", "listener");
        order.run();
        assertThat(controller.ran()).containsExactlyInAnyOrder("service", "listener");
    }

    @Test
    void aTaskFromTheCallbacksOfARollbackFollowsTheVerdict() {
        AfterResponse.Task handler = () -> {
            commit(PROPAGATION_REQUIRED, () -> app.context().publishEvent(new Committed(() -> {})));
            rollBack(
                    PROPAGATION_REQUIRED,
                    () -> TransactionSynchronizationManager.registerSynchronization(new TransactionSynchronization() {
                        @Override
                        public void afterCompletion(int status) {
                            register("apology");
                            commit(PROPAGATION_REQUIRED, () -> register("from a service"));
                        }
                    }));
        };
        controller.fail(handler);
        assertThat(controller.ran()).isEmpty();
        controller.succeed(handler);
        assertThat(controller.ran()).containsExactly("apology", "from a service");
    }

    @Test
    void aTransactionThatWasThereBeforeTheRequestIsNotFollowed() {
        controller.succeed(() -> register("succeeded"), "X-Enclose", "roll back");
        controller.expect(422, "/play/422", () -> register("failed"), "X-Enclose", "commit");
        controller.expect(
                422,
                "/play/422",
                () -> commit(PROPAGATION_REQUIRES_NEW, () -> register("its own")),
                "X-Enclose",
                "roll back");
        assertThat(controller.ran()).containsExactlyInAnyOrder("succeeded", "its own");
    }

    @Test
    void aTaskThatATaskRegistersFollowsThatTasksTransaction() {
        controller.succeed(() -> after.run(() -> {
            rollBack(PROPAGATION_REQUIRED, () -> register("rolled back"));
            commit(PROPAGATION_REQUIRED, () -> register("committed"));
            controller.note("outer");
        }));
        assertThat(controller.ran()).containsExactly("outer", "committed");
    }

    @Test
    void aCallableThatOutlivesItsRequestFollowsItsTransactionOrTheVerdict() {
        try (Gate gate = new Gate()) {
            timeOutAt(gate, () -> {
                after.always(outcome -> controller.note("request over"));
                commit(PROPAGATION_REQUIRED, () -> {
                    register("open at the time-out");
                    gate.passUninterruptibly();
                    Thread.interrupted();
                });
                register("late, and the request failed");
                rollBack(PROPAGATION_REQUIRED, () -> register("late, rolled back"));
                commit(PROPAGATION_REQUIRED, () -> register("late, committed"));
                after.always(outcome -> controller.note("late, always " + outcome.status()));
            });
            assertThat(controller.ran()).containsExactly("request over");
        }
        Wait.untilAsserted(() -> assertThat(controller.journal()).contains("late, always 503"));
        assertThat(controller.ran()).containsExactly("open at the time-out", "late, committed", "late, always 503");
    }

    @Test
    void aCallableMayRegisterItsFirstTaskAfterItsRequestIsOver() {
        try (Gate gate = new Gate()) {
            Reply reply = timeOutAt(gate, () -> {
                gate.passUninterruptibly();
                Thread.interrupted();
                commit(PROPAGATION_REQUIRED, () -> register("late, committed"));
            });
            app.logs().awaitLine(reply.requestId());
        }
        Wait.untilAsserted(() -> assertThat(controller.journal()).contains("late, committed"));
        assertThat(controller.ran()).containsExactly("late, committed");
    }

    @Test
    void outsideARequestTasksWaitForTheCommit() {
        rollBack(PROPAGATION_REQUIRED, () -> register("rolled back"));
        commit(PROPAGATION_REQUIRED, () -> {
            after.run("report", controller.noting("old report"));
            register("mail");
            after.run("report", controller.noting("new report"));
            assertThat(controller.ran()).isEmpty();
        });
        assertThat(controller.ran()).containsExactly("mail", "new report");
    }

    @Test
    void aTaskHasNoTransaction() {
        commit(
                PROPAGATION_REQUIRED,
                () -> after.run(() -> controller.note(TransactionSynchronizationManager.isActualTransactionActive()
                        + " " + TransactionSynchronizationManager.getResourceMap())));
        assertThat(controller.ran()).isEqualTo(List.of("false {}"));
    }

    @Test
    void withoutThreadsATaskFromSuchAServiceGetsATransactionOfItsOwn() {
        try (TestApp off = TestApp.of(Beans.class)
                .with(Extra.JDBC)
                .property("bookend.after-response.enabled", false)
                .start()) {
            TransactionTemplate transaction = off.bean(TransactionTemplate.class);
            AfterResponse.Task task =
                    () -> controller.note("new: " + transaction.execute(TransactionStatus::isNewTransaction));
            Runnable service = () -> transaction.executeWithoutResult(
                    joined -> off.bean(AfterResponse.class).run(task));
            transaction.executeWithoutResult(status -> off.context().publishEvent(new Committed(() -> {
                service.run();
                off.bean(AfterResponse.class).run(task);
                controller.note("listener done");
            })));
        }
        assertThat(controller.ran()).containsExactly("new: true", "new: true", "listener done");
    }

    /** Runs a Callable whose request times out, but not before the Callable has come to the gate. */
    private static Reply timeOutAt(Gate gate, AfterResponse.Task callable) {
        app.bean(Beans.class).callablesGate = gate;
        return controller.expect(503, "/callable/100", callable);
    }

    private static void register(String text) {
        after.run(controller.noting(text));
    }

    private static void commit(int propagation, Runnable work) {
        template(propagation).executeWithoutResult(status -> work.run());
    }

    private static void rollBack(int propagation, Runnable work) {
        template(propagation).executeWithoutResult(status -> {
            work.run();
            status.setRollbackOnly();
        });
    }

    private static TransactionTemplate template(int propagation) {
        return new TransactionTemplate(
                app.bean(PlatformTransactionManager.class), new DefaultTransactionDefinition(propagation));
    }

    record Committed(Runnable action) {}

    static class Beans {

        volatile Gate callablesGate;

        @TransactionalEventListener
        void on(Committed event) {
            event.action().run();
        }

        /** The server times no request out while its first dispatch is running. */
        @Bean
        Filter waitForTheCallable() {
            return (request, response, chain) -> {
                chain.doFilter(request, response);
                if (request.isAsyncStarted()) {
                    callablesGate.awaitArrival();
                }
            };
        }

        /** Stands where a test's own transaction does under MockMvc: around the whole request. */
        @Bean
        FilterRegistrationBean<Filter> enclosingTransaction(PlatformTransactionManager manager) {
            FilterRegistrationBean<Filter> registration = new FilterRegistrationBean<>((request, response, chain) -> {
                String end = ((HttpServletRequest) request).getHeader("X-Enclose");
                TransactionStatus status = end != null ? manager.getTransaction(null) : null;
                chain.doFilter(request, response);
                if ("commit".equals(end)) {
                    manager.commit(status);
                } else if (end != null) {
                    manager.rollback(status);
                }
            });
            registration.setOrder(Ordered.HIGHEST_PRECEDENCE);
            return registration;
        }
    }
}
