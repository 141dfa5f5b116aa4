package dev.bookend.inbox;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.catchThrowable;

import com.zaxxer.hikari.HikariDataSource;
import dev.bookend.lifecycle.LifecycleAutoConfiguration;
import dev.bookend.support.Wait;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import javax.sql.DataSource;
import org.junit.jupiter.api.Test;
import org.springframework.aot.hint.RuntimeHints;
import org.springframework.aot.hint.predicate.RuntimeHintsPredicates;
import org.springframework.boot.LazyInitializationBeanFactoryPostProcessor;
import org.springframework.boot.autoconfigure.AutoConfigurations;
import org.springframework.boot.test.context.FilteredClassLoader;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.context.ApplicationContext;
import org.springframework.core.io.ClassPathResource;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.jdbc.datasource.TransactionAwareDataSourceProxy;
import org.springframework.jdbc.datasource.init.ResourceDatabasePopulator;
import org.springframework.jdbc.datasource.lookup.AbstractRoutingDataSource;
import org.springframework.jdbc.support.JdbcTransactionManager;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionTemplate;

/** The inbox in an application without a web server. */
class InboxSetupTests {

    private static final ApplicationContextRunner OFF = new ApplicationContextRunner()
            .withConfiguration(AutoConfigurations.of(LifecycleAutoConfiguration.class, InboxAutoConfiguration.class));

    private static final ApplicationContextRunner ON = OFF.withPropertyValues("bookend.inbox.enabled=true");

    private final DataSource database = h2();

    @Test
    void whenItIsOffACallNamesTheProperty() {
        OFF.withClassLoader(new FilteredClassLoader("org.springframework.jdbc"))
                .run(context -> assertRefused(() -> deliver(context, "1"), "bookend.inbox.enabled is not set"));
        ON.withPropertyValues("bookend.enabled=false")
                .run(context -> assertRefused(() -> deliver(context, "1"), "bookend.enabled is false"));
    }

    @Test
    void whatIsMissingStopsStartUpWithTheRemedy() {
        assertFails(ON.withClassLoader(new FilteredClassLoader(JdbcTemplate.class)), "spring-boot-starter-jdbc");
        assertFails(ON, "The inbox needs one DataSource");
        assertFails(
                on(database)
                        .withPropertyValues("bookend.inbox.initialize-schema=never")
                        .withInitializer(context ->
                                context.addBeanFactoryPostProcessor(new LazyInitializationBeanFactoryPostProcessor())),
                "Add dev/bookend/inbox/schema-h2.sql");
    }

    @Test
    void anotherInboxBeanNeedsNoDatabase() {
        Inbox own = (source, messageId) -> true;
        ON.withBean(Inbox.class, () -> own)
                .run(context -> assertThat(context).getBean(Inbox.class).isSameAs(own));
    }

    @Test
    void withoutATransactionThatCouldCommitTheRecordItThrowsAndRecordsNothing() {
        on(database)
                .withBean("other", JdbcTransactionManager.class, () -> new JdbcTransactionManager(h2()))
                .run(context -> {
                    TransactionTemplate other =
                            new TransactionTemplate(context.getBean("other", JdbcTransactionManager.class));
                    TransactionTemplate readOnly = transaction(context);
                    readOnly.setReadOnly(true);
                    TransactionTemplate supports = transaction(context);
                    supports.setPropagationBehavior(TransactionDefinition.PROPAGATION_SUPPORTS);
                    Supplier<Boolean> deliver = () -> deliver(context, "1");

                    assertRefused(deliver, "there is no transaction. Put @RequestTransaction");
                    assertRefused(() -> supports.execute(status -> deliver.get()), "there is no transaction");
                    assertRefused(() -> readOnly.execute(status -> deliver.get()), "is read-only");
                    assertRefused(() -> other.execute(status -> deliver.get()), "not one of the primary DataSource");
                    assertRefused(
                            () -> transaction(context).execute(outer -> other.execute(inner -> deliver.get())),
                            "not one of the primary DataSource");
                    List<Throwable> late = new ArrayList<>();
                    transaction(context)
                            .executeWithoutResult(status -> TransactionSynchronizationManager.registerSynchronization(
                                    new TransactionSynchronization() {
                                        @Override
                                        public void afterCommit() {
                                            late.add(catchThrowable(deliver::get));
                                        }
                                    }));
                    assertThat(late.get(0)).hasMessageContaining("has already ended");

                    assertThat(ids(database)).isEmpty();
                    assertThat(other.<Boolean>execute(outer -> commit(context, "1")))
                            .isTrue();
                });
    }

    @Test
    void aTransactionOfAnyKindWillDo() {
        on(new TransactionAwareDataSourceProxy(database)).run(context -> {
            JdbcTransactionManager noBean = new JdbcTransactionManager(database);
            JdbcTransactionManager silent = new JdbcTransactionManager(database);
            silent.setTransactionSynchronization(JdbcTransactionManager.SYNCHRONIZATION_NEVER);
            TransactionTemplate nested = transaction(context);
            nested.setPropagationBehavior(TransactionDefinition.PROPAGATION_NESTED);

            for (TransactionTemplate kind :
                    List.of(new TransactionTemplate(noBean), new TransactionTemplate(silent), nested)) {
                String id = UUID.randomUUID().toString();
                transaction(context)
                        .executeWithoutResult(outer -> nested.executeWithoutResult(savepoint -> {
                            assertThat(deliver(context, id)).isTrue();
                            savepoint.setRollbackOnly();
                        }));
                kind.executeWithoutResult(status -> {
                    assertThat(deliver(context, id)).isTrue();
                    status.setRollbackOnly();
                });
                assertThat(kind.<Boolean>execute(status -> deliver(context, id)))
                        .isTrue();
                assertThat(kind.<Boolean>execute(status -> deliver(context, id)))
                        .isFalse();
            }
        });
    }

    @Test
    void whatIsNoTextIsRefused() {
        on(database).run(context -> {
            Inbox inbox = context.getBean(Inbox.class);
            for (String bad : new String[] {null, "", " \t\n", "half \uD83C"}) {
                assertThatIllegalArgumentException()
                        .isThrownBy(() -> inbox.firstDelivery("test", bad))
                        .withMessageStartingWith("The id of a message");
                assertThatIllegalArgumentException()
                        .isThrownBy(() -> inbox.firstDelivery(bad, "1"))
                        .withMessageStartingWith("The source of a message");
            }
        });
    }

    @Test
    void aMessageIsForgottenOnlyAfterItsRetention() {
        Instant now = Instant.parse("2030-01-01T00:00:00Z");
        on(database)
                .withPropertyValues("bookend.inbox.retention=1s")
                .withBean(Clock.class, () -> Clock.fixed(now, ZoneOffset.UTC))
                .run(context -> {
                    commit(context, "old");
                    new JdbcTemplate(database).update("update bookend_inbox set created_at = created_at - 1001");
                    commit(context, "new");

                    Wait.until("the purge", () -> ids(database).size() == 1);

                    assertThat(commit(context, "old")).isTrue();
                    assertThat(commit(context, "new")).isFalse();
                });
    }

    @Test
    void aRetentionWithoutAUnitIsInDays() {
        OFF.withPropertyValues("bookend.inbox.retention=30")
                .run(context -> assertThat(
                                context.getBean(InboxProperties.class).retention())
                        .isEqualTo(Duration.ofDays(30)));
    }

    @Test
    void aNewTenantNeedsNoSecondConnectionUnlessItLacksTheTable() {
        AtomicReference<DataSource> tenant = new AtomicReference<>();
        AbstractRoutingDataSource router = new AbstractRoutingDataSource() {
            @Override
            protected Object determineCurrentLookupKey() {
                return null;
            }

            @Override
            protected DataSource determineTargetDataSource() {
                return tenant.get();
            }
        };
        router.setTargetDataSources(Map.of());
        new ResourceDatabasePopulator(new ClassPathResource("schema-h2.sql", Inbox.class)).execute(database);
        on(router).withPropertyValues("bookend.inbox.initialize-schema=never").run(context -> {
            try (HikariDataSource onlyOne = new HikariDataSource()) {
                onlyOne.setDataSource(database);
                onlyOne.setMaximumPoolSize(1);
                tenant.set(onlyOne);
                assertThat(commit(context, "1")).isTrue();
            }
            tenant.set(h2());
            assertRefused(() -> commit(context, "1"), "Add dev/bookend/inbox/schema-h2.sql");
        });
    }

    @Test
    void theCounterFollowsTheCommitAndHasABoundedNumberOfSources() {
        MeterRegistry meters = new SimpleMeterRegistry();
        on(database).withBean(MeterRegistry.class, () -> meters).run(context -> {
            transaction(context).executeWithoutResult(status -> {
                deliver(context, "1");
                status.setRollbackOnly();
            });
            for (int i = 0; i < 3; i++) {
                commit(context, "1");
            }
            transaction(context).executeWithoutResult(status -> {
                context.getBean(Inbox.class).firstDelivery("x".repeat(101), "1");
                for (int i = 0; i < 500; i++) {
                    context.getBean(Inbox.class).firstDelivery("account-" + i, "1");
                }
            });

            assertThat(count(meters, "test", "first")).isOne();
            assertThat(count(meters, "test", "duplicate")).isEqualTo(2);
            assertThat(count(meters, "OTHER", "first")).isEqualTo(403);
            assertThat(meters.get("bookend.inbox").tag("outcome", "first").counters())
                    .hasSize(100);
        });
    }

    @Test
    void aNativeImageKeepsTheScripts() {
        RuntimeHints hints = new RuntimeHints();
        new InboxAutoConfiguration.InboxRuntimeHints().registerHints(hints, null);

        assertThat(RuntimeHintsPredicates.resource().forResource("dev/bookend/inbox/schema-mysql.sql"))
                .accepts(hints);
    }

    private static ApplicationContextRunner on(DataSource dataSource) {
        return ON.withBean(DataSource.class, () -> dataSource)
                .withBean("main", JdbcTransactionManager.class, () -> new JdbcTransactionManager(dataSource));
    }

    private static TransactionTemplate transaction(ApplicationContext context) {
        return new TransactionTemplate(context.getBean("main", JdbcTransactionManager.class));
    }

    private static boolean deliver(ApplicationContext context, String id) {
        return context.getBean(Inbox.class).firstDelivery("test", id);
    }

    private static boolean commit(ApplicationContext context, String id) {
        return transaction(context).execute(status -> deliver(context, id));
    }

    private static List<String> ids(DataSource dataSource) {
        return new JdbcTemplate(dataSource).queryForList("select id from bookend_inbox", String.class);
    }

    private static double count(MeterRegistry meters, String source, String outcome) {
        return meters.get("bookend.inbox")
                .tags("source", source, "outcome", outcome)
                .counter()
                .count();
    }

    private static void assertRefused(Supplier<Boolean> call, String remedy) {
        assertThatIllegalStateException().isThrownBy(call::get).withMessageContaining(remedy);
    }

    private static void assertFails(ApplicationContextRunner runner, String remedy) {
        runner.run(context -> assertThat(context).getFailure().hasStackTraceContaining(remedy));
    }

    private static DataSource h2() {
        return new DriverManagerDataSource("jdbc:h2:mem:" + UUID.randomUUID() + ";DB_CLOSE_DELAY=-1");
    }
}
