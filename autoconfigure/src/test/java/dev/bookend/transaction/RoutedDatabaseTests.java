package dev.bookend.transaction;

import static org.assertj.core.api.Assertions.assertThat;

import com.zaxxer.hikari.HikariDataSource;
import dev.bookend.support.Client;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import javax.sql.DataSource;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.beans.factory.DisposableBean;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Primary;
import org.springframework.core.env.Environment;
import org.springframework.http.ResponseEntity;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.jdbc.datasource.LazyConnectionDataSourceProxy;
import org.springframework.jdbc.datasource.lookup.AbstractRoutingDataSource;
import org.springframework.jdbc.support.JdbcTransactionManager;
import org.springframework.transaction.support.TransactionTemplate;

/** With a routing data source, a row goes where it went without a request transaction, or the request fails. */
class RoutedDatabaseTests {

    private static final ThreadLocal<String> TENANT = new ThreadLocal<>();

    private static final List<String> TENANTS = List.of("default", "auto", "manual");

    private static JdbcTemplate database(String tenant) {
        return new JdbcTemplate(new DriverManagerDataSource("jdbc:h2:mem:routed_" + tenant + ";DB_CLOSE_DELAY=-1"));
    }

    private static List<String> holders(String name) {
        return TENANTS.stream()
                .filter(tenant -> database(tenant)
                                .queryForObject("select count(*) from entry where name = ?", Integer.class, name)
                        > 0)
                .toList();
    }

    private static void as(String tenant, Runnable work) {
        String outer = TENANT.get();
        TENANT.set(tenant);
        try {
            work.run();
        } finally {
            TENANT.set(outer);
        }
    }

    @Nested
    class JpaUnderTheGlobalSwitch extends Contract {

        JpaUnderTheGlobalSwitch() {
            super(DataAccess.JPA, true, Router.class);
        }

        @Test
        void aKeyThatIsSetInsideAServiceCallCountsIfItDid() {
            Callable<?> script = doing(() -> entries.within(() -> as("manual", () -> entries.insert("inside"))));

            uncovered(script);
            covered(script);

            assertThat(holders("inside")).containsExactly("manual");
        }
    }

    @Nested
    class JdbcWithAnnotationsAlone extends Contract {

        JdbcWithAnnotationsAlone() {
            super(DataAccess.JDBC, false, Router.class);
        }

        @Test
        void theRouterCanStillBeInjectedByItsClass() {
            assertThat(app.context().getBean(Router.class).getResolvedDataSources())
                    .hasSize(3);
        }
    }

    @Nested
    class OpenInViewBehindTheApplicationsLazyProxy extends Contract {

        OpenInViewBehindTheApplicationsLazyProxy() {
            super(DataAccess.JPA_OPEN_IN_VIEW, true, Router.class, LazyProxy.class);
        }

        @Override
        TestApp.Builder application() {
            return super.application().property("test.auto-commit", true);
        }

        @Test
        void anEntityLoadsLazilyFromItsOwnDatabaseAfterTheKeyIsGone() {
            database("auto").update("insert into entry values (-5, 'tagged', '', 0)");
            database("auto").update("insert into entry_tags values (-5, 'lazy')");

            Reply reply = covered(() -> {
                Entry[] entry = new Entry[1];
                as("auto", () -> entry[0] = entries.find("tagged"));
                return entry[0].getTags().get(0);
            });

            assertThat(reply.body()).isEqualTo("lazy");
        }
    }

    @Test
    void aRouterThatCannotBeProxiedIsRefused() {
        try (TestApp app = DataAccess.JDBC
                .application(EntryDatabase.H2, ScriptedHandlers.class, FinalRouter.class)
                .start()) {
            Entries entries = app.bean(Entries.class);
            String path = app.bean(ScriptedHandlers.class)
                    .path(ScriptedFixture.doing(() -> as("auto", () -> entries.save("final"))));

            assertThat(app.client().post(path + "/annotated").body())
                    .contains("cannot watch its connection", "declared as DataSource");
            assertThat(holders("final")).isEmpty();
            assertThat(app.bean(FinalRouter.class)).isNotNull();
        }
    }

    abstract static class Contract extends ScriptedFixture {

        private final DataAccess access;

        private final boolean global;

        private final Class<?>[] sources;

        private String name;

        Contract(DataAccess access, boolean global, Class<?>... sources) {
            this.access = access;
            this.global = global;
            this.sources = sources;
        }

        @Override
        TestApp.Builder application() {
            return access.application(EntryDatabase.H2, sources)
                    .properties(global ? Map.of("bookend.transaction.enabled", true) : Map.of());
        }

        @Override
        Reply covered(Callable<?> script) {
            return app.client().post(path(script) + (global ? "" : "/annotated"));
        }

        @BeforeEach
        void newName() {
            name = Client.nextId();
        }

        /** Twice, since a sequence needs a statement only for its first id. */
        @ParameterizedTest
        @CsvSource({
            "service, auto",
            "service, manual",
            "template, auto",
            "template, manual",
            "statement, auto",
            "inside another manager, manual"
        })
        void aTenantThatIsSetAroundTheWorkGetsTheRow(String how, String tenant) {
            for (String row : List.of(name + "a", name + "b")) {
                assertThat(covered(doing(() -> as(tenant, () -> save(how, row))))
                                .body())
                        .isEqualTo("done");
                assertThat(holders(row)).containsExactly(tenant);
            }
        }

        @ParameterizedTest
        @ValueSource(strings = {"service", "template", "statement"})
        void aSecondDatabaseFailsTheRequestWithTheRemedy(String how) {
            Reply reply = covered(doing(() -> {
                as("auto", () -> entries.save(name));
                as("manual", () -> save(how, name + "b"));
            }));

            assertThat(reply.body()).contains("another database", "REQUIRES_NEW", "enabled = false");
            assertThat(holders(name)).isEmpty();
            assertThat(holders(name + "b")).isEmpty();
        }

        @Test
        void requiresNewReachesASecondDatabase() {
            covered(doing(() -> {
                as("auto", () -> entries.save(name));
                as("manual", () -> entries.apart(() -> entries.save(name + "b")));
                as("auto", () -> entries.save(name + "c"));
            }));

            assertThat(List.of(holders(name), holders(name + "b"), holders(name + "c")))
                    .containsExactly(List.of("auto"), List.of("manual"), List.of("auto"));
        }

        @Test
        void aKeyThatChangesInsideAServiceCallCountsAsLittleAsItDid() {
            for (boolean covered : List.of(false, true)) {
                String row = name + covered;
                Callable<?> script = doing(() -> as(
                        "auto",
                        () -> entries.within(() -> {
                            entries.insert("first" + row);
                            as("manual", () -> entries.insert(row));
                        })));

                assertThat((covered ? covered(script) : uncovered(script)).body())
                        .isEqualTo("done");
                assertThat(holders(row)).containsExactly("auto");
            }
        }

        @ParameterizedTest
        @ValueSource(strings = {"default", "auto", "manual"})
        void aFailedRequestRollsBackWhateverItsPoolsAutoCommit(String tenant) {
            Reply reply = covered(() -> {
                as(tenant, () -> entries.insert(name));
                return ResponseEntity.status(422).build();
            });

            assertThat(app.logs().awaitLine(reply.requestId())).contains("status=422", "tx=rolled_back");
            assertThat(holders(name)).isEmpty();
        }

        private void save(String how, String row) {
            switch (how) {
                case "service" -> entries.save(row);
                case "template" ->
                    app.bean(TransactionTemplate.class)
                            .executeWithoutResult(status -> entries.saveWithoutTransactional(row));
                case "inside another manager" ->
                    new TransactionTemplate(
                                    new JdbcTransactionManager(database("other").getDataSource()))
                            .executeWithoutResult(status -> entries.save(row));
                default -> entries.insert(row);
            }
        }
    }

    /**
     * Its pools differ in auto-commit. Where the default one has it off, Boot tells Hibernate to begin without a
     * connection.
     */
    static class Router extends AbstractRoutingDataSource implements DisposableBean {

        private final Map<Object, Object> pools = new HashMap<>();

        Router(Environment environment) {
            for (String tenant : TENANTS) {
                database(tenant).execute("""
                        drop all objects;
                        create sequence entry_seq start with %d increment by 50;
                        create table entry (id bigint primary key, name varchar(80), note varchar(80), version int);
                        create table entry_tags (entry_id bigint, tags varchar(80))
                        """.formatted(1000 * (1 + TENANTS.indexOf(tenant))));
                HikariDataSource pool = new HikariDataSource();
                pool.setDataSource(database(tenant).getDataSource());
                pool.setAutoCommit(tenant.equals("auto")
                        || (tenant.equals("default") && environment.containsProperty("test.auto-commit")));
                pool.setMaximumPoolSize(2);
                pools.put(tenant, pool);
            }
            setTargetDataSources(pools);
            setDefaultTargetDataSource(pools.get("default"));
        }

        @Override
        protected Object determineCurrentLookupKey() {
            return TENANT.get();
        }

        @Override
        public void destroy() {
            pools.values().forEach(pool -> ((HikariDataSource) pool).close());
        }
    }

    static final class FinalRouter extends Router {

        FinalRouter(Environment environment) {
            super(environment);
        }
    }

    static class LazyProxy {

        @Bean
        @Primary
        static DataSource lazy(Router router) {
            return new LazyConnectionDataSourceProxy(router);
        }
    }
}
