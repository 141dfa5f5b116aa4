package dev.bookend.durable;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import com.zaxxer.hikari.HikariDataSource;
import dev.bookend.afterresponse.ScriptedController;
import dev.bookend.support.DatabaseServer;
import dev.bookend.support.Extra;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import dev.bookend.transaction.RequestTransaction;
import jakarta.persistence.Entity;
import jakarta.persistence.EntityManager;
import jakarta.persistence.Id;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import javax.sql.DataSource;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.context.annotation.Bean;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.jdbc.support.JdbcUtils;
import org.springframework.orm.jpa.persistenceunit.PersistenceManagedTypes;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionTemplate;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;

/** Which transaction a row is written in. With auto-commit off, one that is written in the wrong one vanishes. */
class EnqueueTransactionsTests {

    private static final int POOL_SIZE = 4;

    private static TestApp app;

    private static TicketTask task;

    private static TransactionTemplate primary;

    /** What the handler with a request transaction does. */
    private static volatile Runnable covered;

    @BeforeAll
    static void start() {
        app = TestApp.of(ScriptedController.class, TicketTask.class, Entities.class)
                .with(Extra.JDBC, Extra.JPA)
                .property("spring.data.jpa.repositories.enabled", false)
                .property("spring.jpa.open-in-view", true)
                .property("spring.datasource.hikari.auto-commit", false)
                .property("spring.datasource.hikari.maximum-pool-size", POOL_SIZE)
                .property("spring.datasource.hikari.connection-timeout", 5000)
                .property("bookend.durable.enabled", true)
                .start();
        task = app.bean(TicketTask.class);
        primary = app.bean(TransactionTemplate.class);
    }

    @BeforeEach
    void reset() {
        task.reset();
    }

    @AfterAll
    static void stop() {
        app.close();
    }

    /** Managers of another database: one that is post-processed like a bean, and one that is not. */
    static Stream<TransactionTemplate> others() {
        Object bean = app.context()
                .getAutowireCapableBeanFactory()
                .initializeBean(
                        new DataSourceTransactionManager(
                                DatabaseServer.H2.empty("other").dataSource()),
                        "other");
        return Stream.of(
                        (PlatformTransactionManager) bean,
                        new DataSourceTransactionManager(
                                DatabaseServer.H2.empty("other").dataSource()))
                .map(TransactionTemplate::new);
    }

    @ParameterizedTest
    @MethodSource("others")
    void anotherDatabasesTransactionIsRefusedEvenIfItHasUsedThePrimary(TransactionTemplate other) {
        other.executeWithoutResult(status -> {
            app.bean(JdbcTemplate.class).queryForList("select 1");
            assertRefused();
        });
        assertThat(ran()).isEmpty();
    }

    @ParameterizedTest
    @MethodSource("others")
    void theInnermostTransactionDecides(TransactionTemplate other) {
        primary.executeWithoutResult(outer -> {
            other.executeWithoutResult(inner -> assertRefused());
            enqueue("outer");
        });
        other.executeWithoutResult(outer -> primary.executeWithoutResult(inner -> enqueue("inner")));
        new TransactionTemplate(new DataSourceTransactionManager(app.bean(DataSource.class)))
                .executeWithoutResult(outer -> other.executeWithoutResult(inner -> assertRefused()));
        assertThat(ran()).containsExactlyInAnyOrder("outer", "inner");
    }

    @Test
    void aServiceThatJoinsAFinishedTransactionStillStoresItsTask() {
        TransactionTemplate requiresNew = new TransactionTemplate(primary.getTransactionManager());
        requiresNew.setPropagationBehavior(TransactionDefinition.PROPAGATION_REQUIRES_NEW);
        for (boolean commit : List.of(true, false)) {
            task.reset();
            primary.executeWithoutResult(status -> {
                TransactionSynchronizationManager.registerSynchronization(new TransactionSynchronization() {
                    @Override
                    public void afterCompletion(int outcome) {
                        primary.executeWithoutResult(joined -> enqueue("service"));
                        enqueue("after the service");
                        requiresNew.executeWithoutResult(own -> {
                            enqueue("rolled back");
                            own.setRollbackOnly();
                        });
                        enqueue("last");
                    }
                });
                if (!commit) {
                    status.setRollbackOnly();
                }
            });
            assertThat(ran()).containsExactlyInAnyOrder("service", "after the service", "last");
        }
    }

    @Test
    void underOpenInViewItNeedsNoSecondConnection() {
        app.bean(ScriptedController.class).succeed(() -> {
            primary.executeWithoutResult(status -> app.bean(JdbcTemplate.class).queryForList("select 1"));
            withThePoolEmpty(() -> enqueue("last connection"));
        });
        assertThat(ran()).containsExactly("last connection");
    }

    @Test
    void underOpenInViewItWritesNothingButTheTask() {
        EntityManager entities = app.bean(EntityManager.class);
        primary.executeWithoutResult(status -> entities.persist(new Profile()));

        app.bean(ScriptedController.class).succeed(() -> {
            Profile profile = entities.find(Profile.class, 1);
            profile.name = "rejected input";
            enqueue("tell support");
            assertThat(entities.contains(profile)).isTrue();
        });

        assertThat(ran()).containsExactly("tell support");
        assertThat(app.bean(JdbcTemplate.class).queryForObject("select name from profile", String.class))
                .isEqualTo("valid");
    }

    @ParameterizedTest
    @ValueSource(strings = {"/play/200", "/covered"})
    void afterACommitOfJpaItNeedsNoSecondConnection(String path) {
        covered = () -> primary.executeWithoutResult(status -> {
            app.bean(JdbcTemplate.class).queryForList("select 1");
            TransactionSynchronizationManager.registerSynchronization(new TransactionSynchronization() {
                @Override
                public void afterCommit() {
                    withThePoolEmpty(() -> enqueue("listener"));
                }
            });
        });

        app.bean(ScriptedController.class).expect(200, path, covered::run);

        assertThat(ran()).containsExactly("listener");
    }

    private static void withThePoolEmpty(Runnable step) {
        List<Connection> rest = new ArrayList<>();
        try {
            while (rest.size() < POOL_SIZE - 1) {
                rest.add(app.bean(HikariDataSource.class)
                        .unwrap(HikariDataSource.class)
                        .getConnection());
            }
            step.run();
        } catch (SQLException ex) {
            throw new IllegalStateException(ex);
        } finally {
            rest.forEach(JdbcUtils::closeConnection);
        }
    }

    @Entity(name = "Profile")
    static class Profile {

        @Id
        int id = 1;

        String name = "valid";
    }

    @RestController
    static class Entities {

        @Bean
        static PersistenceManagedTypes managedTypes() {
            return PersistenceManagedTypes.of(Profile.class.getName());
        }

        @GetMapping("/covered")
        @RequestTransaction
        void covered() {
            covered.run();
        }
    }

    private static void assertRefused() {
        assertThatIllegalStateException()
                .isThrownBy(() -> enqueue("refused"))
                .withMessageContaining("not one of the primary DataSource");
    }

    private static void enqueue(String text) {
        app.bean(DurableTasks.class).enqueue(task, new Ticket(1, text));
    }

    private static List<String> ran() {
        Wait.until(
                "the table to be empty",
                () -> app.bean(JdbcTemplate.class)
                        .queryForList("select 1 from bookend_tasks")
                        .isEmpty());
        return task.tickets().stream().map(Ticket::email).toList();
    }
}
