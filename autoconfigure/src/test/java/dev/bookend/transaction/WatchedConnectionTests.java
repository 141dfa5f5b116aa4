package dev.bookend.transaction;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.bookend.support.Client;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import jakarta.servlet.Filter;
import jakarta.servlet.FilterChain;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.Reader;
import java.io.StringReader;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import javax.sql.DataSource;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.context.annotation.Bean;
import org.springframework.core.annotation.Order;
import org.springframework.http.ResponseEntity;
import org.springframework.jdbc.core.ConnectionCallback;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DataSourceUtils;
import org.springframework.jdbc.datasource.SingleConnectionDataSource;
import org.springframework.jdbc.support.JdbcTransactionManager;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.annotation.Propagation;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionTemplate;
import org.springframework.util.function.ThrowingConsumer;
import org.springframework.web.servlet.HandlerInterceptor;
import org.springframework.web.servlet.config.annotation.InterceptorRegistry;
import org.springframework.web.servlet.config.annotation.WebMvcConfigurer;

/** What happens on the request's connection decides whether it commits, whoever makes it happen. */
class WatchedConnectionTests {

    @Nested
    class OnH2 extends Contract {

        OnH2() {
            super(EntryDatabase.H2, DataAccess.JPA_OPEN_IN_VIEW);
        }

        @Test
        void aConnectionThatOpenInViewKeptFromAnInterceptorIsWatchedToo() {
            Callable<?> script = doing(() -> {
                entries.insert(name);
                onConnection(Connection::commit);
            });

            assertRefused(app.client().post(path(script) + "?query-first"), "tried to commit");
        }

        @Test
        void aTransactionThatAFilterBeganIsRefused() {
            assertRefused(
                    app.client().post(path(doing(() -> entries.insert(name))) + "?enclosed"),
                    "a filter or interceptor began");
        }
    }

    @Nested
    @Tag("services")
    class OnPostgreSqlWithHibernatesManager extends Contract {

        OnPostgreSqlWithHibernatesManager() {
            super(EntryDatabase.POSTGRESQL, DataAccess.JPA, GeneratedSetUp.HibernateManager.class);
        }

        @ParameterizedTest
        @ValueSource(booleans = {false, true})
        void anyCaughtErrorFailsTheCommit(boolean unwrapped) {
            Reply reply = covered(doing(() -> {
                entries.save(name);
                catchThrowable(() -> access(unwrapped).update("insert into entry (id) values (-1)"));
            }));

            assertRefused(reply, "aborted the whole transaction");
        }

        @Test
        void copyWorksThroughUnwrapAndIsRolledBackWithTheRequest() throws Exception {
            Class<?> type = Class.forName("org.postgresql.PGConnection");
            for (int status : List.of(422, 200)) {
                covered(() -> {
                    Object driver = jdbc.execute((ConnectionCallback<Object>) connection -> connection.unwrap(type));
                    Object copy = type.getMethod("getCopyAPI").invoke(driver);
                    copy.getClass()
                            .getMethod("copyIn", String.class, Reader.class)
                            .invoke(copy, "copy entry (id, name) from stdin", new StringReader("-7\t" + name));
                    return ResponseEntity.status(status).build();
                });

                assertThat(database.has(name)).isEqualTo(status == 200);
            }
        }

        @Test
        void requiresNewCanSetItsIsolationWithSql() {
            Reply reply = covered(doing(() -> {
                entries.insert(name);
                entries.apart(() -> jdbc.execute("SET TRANSACTION ISOLATION LEVEL SERIALIZABLE"));
            }));

            assertThat(reply.body()).isEqualTo("done");
        }

        @Test
        void aSlowStatementInRequiresNewIsNotTakenForAWaitOnALock() {
            Reply reply = covered(doing(() -> {
                entries.insert(name);
                entries.apart(() -> jdbc.execute("select pg_sleep(0.4)"));
            }));

            assertThat(reply.body()).isEqualTo("done");
        }
    }

    @Nested
    @Tag("services")
    class OnMariaDb extends Contract {

        OnMariaDb() {
            super(EntryDatabase.MARIADB, DataAccess.JDBC);
        }

        @Test
        void aCaughtDeadlockOnTheUnwrappedConnectionFailsTheCommit() {
            assertRefused(covered(carryingOnAfterADeadlock(true)), "aborted the whole transaction");
        }

        @Test
        void aCaughtLockTimeOutLeavesTheTransactionWhole() throws SQLException {
            try (Connection rival = database.connect()) {
                rival.setAutoCommit(false);
                rival.createStatement().execute("select * from entry where id = -1 for update");

                Reply reply = covered(() -> {
                    entries.insert(name);
                    return catchThrowable(() -> jdbc.execute("select * from entry where id = -1 for update nowait"))
                            != null;
                });

                assertThat(reply.body()).isEqualTo("true");
                assertThat(database.has(name)).isTrue();
            }
        }

        @Test
        void anUnwrapInsideANestedCallStillCommits() {
            covered(doing(() -> entries.nested(() -> {
                access(true);
                entries.nested(() -> entries.insert(name));
            })));

            assertThat(database.has(name)).isTrue();
        }

        @Test
        void theLimitOnLockWaitsDoesNotStayOnTheConnection() {
            String usual = database.query("select @@innodb_lock_wait_timeout");
            List<String> seen = new ArrayList<>();
            Runnable look = () -> seen.add(jdbc.queryForObject("select @@innodb_lock_wait_timeout", String.class));

            covered(doing(() -> {
                entries.insert(name);
                entries.apart(look);
            }));
            uncovered(doing(() -> entries.within(() -> {
                look.run();
                entries.apart(look);
            })));

            assertThat(seen).containsExactly("1", usual, usual);
        }
    }

    abstract static class Contract extends ScriptedFixture {

        final EntryDatabase database;
        private final DataAccess access;
        private final Class<?>[] sources;

        String name;

        Contract(EntryDatabase database, DataAccess access, Class<?>... sources) {
            this.database = database;
            this.access = access;
            this.sources = sources;
        }

        @Override
        TestApp.Builder application() {
            return access.application(database, sources)
                    .customize(application -> application.sources(BeforeTheHandler.class))
                    .property("bookend.transaction.enabled", true)
                    .property("bookend.transaction.inner-lock-timeout", "200ms")
                    .property("spring.datasource.hikari.maximum-pool-size", 2);
        }

        @BeforeEach
        void newName() {
            name = Client.nextId();
        }

        @ParameterizedTest
        @ValueSource(booleans = {false, true})
        void aSecondManagerOfTheSameDataSourceJoinsOrIsRefused(boolean fails) {
            TransactionTemplate second =
                    new TransactionTemplate(new JdbcTransactionManager(app.bean(DataSource.class)));

            Reply reply = covered(doing(() -> {
                entries.save(name);
                catchThrowable(() -> second.executeWithoutResult(status -> {
                    entries.insert(name + "b");
                    assertThat(fails).isFalse();
                }));
            }));

            boolean joins = access == DataAccess.JDBC && !fails;
            assertThat(reply.status()).isEqualTo(joins ? 200 : 500);
            assertThat(List.of(database.has(name), database.has(name + "b"))).containsOnly(joins);
        }

        @ParameterizedTest
        @ValueSource(strings = {"commit", "rollback", "auto-commit", "isolation", "SQL", "script", "batch"})
        void nobodyElseEndsTheTransactionAndCatchingTheRefusalDoesNotHelp(String how) {
            Reply reply = covered(doing(() -> {
                entries.insert(name);
                catchThrowable(() -> onConnection(connection -> {
                    switch (how) {
                        case "commit" -> connection.commit();
                        case "rollback" -> connection.rollback();
                        case "isolation" -> connection.setTransactionIsolation(Connection.TRANSACTION_SERIALIZABLE);
                        case "auto-commit" -> connection.setAutoCommit(true);
                        case "script" -> connection.createStatement().execute("delete from entry_tags; commit");
                        case "batch" -> jdbc.batchUpdate("delete from entry_tags", "commit");
                        default -> connection.createStatement().execute("/* now */ COMMIT");
                    }
                }));
            }));

            assertRefused(reply, "enabled = false");
        }

        @ParameterizedTest
        @ValueSource(booleans = {false, true})
        void norDoesAListenerBeforeTheCommit(boolean commits) {
            Reply reply = covered(doing(() -> {
                entries.insert(name);
                BookingService.beforeCommit(
                        () -> catchThrowable(() -> onConnection(commits ? Connection::commit : Connection::rollback)));
            }));

            assertRefused(reply, "UnexpectedRollbackException");
        }

        @Test
        void aDefinitionNeverCommitsHalfOfTheRequest() {
            Reply reply = covered(() -> {
                entries.insert(name);
                jdbc.execute("truncate table entry_tags");
                return ResponseEntity.status(422).body("ran");
            });

            assertThat(reply.body()).contains(database == EntryDatabase.POSTGRESQL ? "ran" : "REQUIRES_NEW");
            assertThat(database.has(name)).isFalse();
        }

        @Test
        void norDoesATemporaryTable() {
            Reply reply = covered(() -> {
                entries.insert(name);
                jdbc.execute("create temporary table scratch (a int)");
                return ResponseEntity.status(422).body("ran");
            });

            assertThat(reply.body()).contains(database == EntryDatabase.H2 ? "REQUIRES_NEW" : "ran");
            assertThat(database.has(name)).isFalse();
        }

        @Test
        void aCaughtDeadlockFailsTheCommit() {
            Reply reply = covered(carryingOnAfterADeadlock(false));

            // H2 may pick the rival, and the request is then whole.
            assertThat(List.of(database.has(name), database.has(name + "after")))
                    .containsOnly(reply.status() == 200);
            assertThat(reply.status()).isIn(database == EntryDatabase.MARIADB ? List.of(500) : List.of(200, 500));
        }

        Callable<?> carryingOnAfterADeadlock(boolean unwrapped) {
            entries.insert(name + "a");
            entries.insert(name + "b");
            return () -> {
                JdbcTemplate own = access(unwrapped);
                entries.insert(name);
                own.update("update entry set note = 'ours' where name = ?", name + "a");
                database.deadlock(name + "a", name + "b");
                catchThrowable(() -> own.update("update entry set note = 'ours' where name = ?", name + "b"));
                entries.insert(name + "after");
                return "done";
            };
        }

        @ParameterizedTest
        @EnumSource(names = {"REQUIRES_NEW", "NOT_SUPPORTED"})
        void aWaitForTheRequestsOwnLockEndsWithAnErrorThatNamesTheCause(Propagation propagation) {
            TransactionTemplate inner = new TransactionTemplate(app.bean(PlatformTransactionManager.class));
            inner.setPropagationBehavior(propagation.value());
            entries.insert(name + "row");
            Runnable update = () -> jdbc.update("update entry set note = 'new' where name = ?", name + "row");

            Reply reply = covered(doing(() -> {
                entries.insert(name);
                update.run();
                inner.executeWithoutResult(status -> update.run());
            }));

            assertRefused(reply, "bookend.transaction.inner-lock-timeout");
        }

        @Test
        void aListenerAfterTheCommitThatFailsShowsOnTheLineAndStopsNoOther() {
            List<String> heard = new ArrayList<>();
            Reply reply = covered(doing(() -> {
                entries.insert(name);
                for (int i = 0; i < 2; i++) {
                    TransactionSynchronizationManager.registerSynchronization(new TransactionSynchronization() {
                        @Override
                        public void afterCompletion(int status) {
                            heard.add("status " + status);
                            throw new UnsupportedOperationException("Planned");
                        }
                    });
                }
            }));

            assertThat(heard).containsExactly("status 0", "status 0");
            assertThat(app.logs().awaitLine(reply.requestId()))
                    .contains("status=200", "exception=UnsupportedOperationException", "tx=committed")
                    .doesNotContain("failed=");
        }

        JdbcTemplate access(boolean unwrapped) {
            return unwrapped
                    ? new JdbcTemplate(new SingleConnectionDataSource(
                            jdbc.execute((ConnectionCallback<Connection>)
                                    connection -> connection.unwrap(database.driversConnection())),
                            true))
                    : jdbc;
        }

        void onConnection(ThrowingConsumer<Connection> action) {
            action.accept(DataSourceUtils.getConnection(app.bean(DataSource.class)));
        }

        void assertRefused(Reply reply, String words) {
            assertThat(reply.status()).isEqualTo(500);
            assertThat(reply.body()).contains(words);
            assertThat(database.has(name)).isFalse();
        }
    }

    @Order(0)
    record BeforeTheHandler(Entries entries) implements WebMvcConfigurer {

        @Bean
        Filter enclosing() {
            return (request, response, chain) -> {
                ThrowingConsumer<FilterChain> proceed = next -> next.doFilter(request, response);
                if (request.getParameter("enclosed") != null) {
                    entries.within(() -> proceed.accept(chain));
                } else {
                    chain.doFilter(request, response);
                }
            };
        }

        /** It comes after open-in-view and, being added first, before the request transaction. */
        @Override
        public void addInterceptors(InterceptorRegistry registry) {
            registry.addInterceptor(new HandlerInterceptor() {
                        @Override
                        public boolean preHandle(
                                HttpServletRequest request, HttpServletResponse response, Object handler) {
                            if (request.getParameter("query-first") != null) {
                                entries.find("taken");
                            }
                            return true;
                        }
                    })
                    .order(1);
        }
    }
}
