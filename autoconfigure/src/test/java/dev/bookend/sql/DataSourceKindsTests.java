package dev.bookend.sql;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.springframework.test.web.servlet.request.MockMvcRequestBuilders.get;

import com.zaxxer.hikari.HikariDataSource;
import dev.bookend.lifecycle.LifecycleAutoConfiguration;
import dev.bookend.lifecycle.internal.FeatureDescription;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import dev.bookend.test.BookendMockMvc;
import dev.bookend.test.BookendResult;
import dev.bookend.timing.TimingAutoConfiguration;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import javax.sql.DataSource;
import org.h2.jdbcx.JdbcDataSource;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.boot.autoconfigure.AutoConfigurations;
import org.springframework.boot.test.context.assertj.AssertableWebApplicationContext;
import org.springframework.boot.test.context.runner.WebApplicationContextRunner;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.ConnectionProxy;
import org.springframework.jdbc.datasource.DelegatingDataSource;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.jdbc.datasource.LazyConnectionDataSourceProxy;
import org.springframework.jdbc.datasource.SingleConnectionDataSource;
import org.springframework.jdbc.datasource.TransactionAwareDataSourceProxy;
import org.springframework.jdbc.datasource.embedded.EmbeddedDatabase;
import org.springframework.jdbc.datasource.embedded.EmbeddedDatabaseBuilder;
import org.springframework.jdbc.datasource.embedded.EmbeddedDatabaseType;
import org.springframework.jdbc.datasource.lookup.AbstractRoutingDataSource;
import org.springframework.test.web.servlet.MockMvc;
import org.springframework.test.web.servlet.setup.MockMvcBuilders;
import org.springframework.web.HttpRequestHandler;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.context.WebApplicationContext;

/** The ways in which applications declare and stack their data sources. */
class DataSourceKindsTests {

    private static final String URL = "jdbc:h2:mem:kinds";
    private static final int WAIT = 50;

    private static TestApp app;

    private final WebApplicationContextRunner runner = new WebApplicationContextRunner()
            .withConfiguration(AutoConfigurations.of(
                    LifecycleAutoConfiguration.class, TimingAutoConfiguration.class, SqlAutoConfiguration.class))
            .withBean("/", HttpRequestHandler.class, () -> (request, response) -> {});

    @BeforeAll
    static void start() {
        app = TestApp.of(Sources.class).property("bookend.sql.enabled", true).start();
    }

    @AfterAll
    static void stop() {
        app.close();
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "pool",
                "router",
                "lazyRouter",
                "transactionAware",
                "lazyOwnPool",
                "embedded",
                "single",
                "finalByInterface"
            })
    void eachStatementCountsOnce(String name) {
        assertThat(line(name)).containsEntry("status", 200).containsEntry("db_queries", 2);
    }

    @Test
    void theWaitBehindTheApplicationsOwnLazyProxyIsSeen() {
        assertThat((Double) line("lazyOwnPool").get("db_wait_ms")).isGreaterThanOrEqualTo(2 * WAIT);
    }

    @Test
    void everyBeanIsStillOfItsOwnClass() {
        assertThat(app.context().getBean("pool")).isInstanceOf(HikariDataSource.class);
        assertThat(app.context().getBean("router")).isInstanceOf(Router.class);
        assertThat(app.context().getBean("embedded")).isInstanceOf(EmbeddedDatabase.class);
        assertThat(app.context().getBean("finalByClass")).isInstanceOf(JdbcDataSource.class);
    }

    @Test
    void oneThatCannotBeWatchedIsNamed() {
        assertThat(line("finalByClass")).doesNotContainKey("db_queries");
        assertThat(app.logs().warnings())
                .filteredOn(warning -> warning.contains("is not watched"))
                .singleElement()
                .asString()
                .contains("'finalByClass'", "JdbcDataSource");
    }

    @Test
    void aConnectionBehavesAsItDid() throws SQLException {
        HikariDataSource pool = app.context().getBean("pool", HikariDataSource.class);
        Connection connection = pool.getConnection();
        try (Statement statement = connection.createStatement()) {
            assertThat(statement.getConnection()).isSameAs(connection);
            assertThat(Set.of(connection, statement)).contains(connection, statement);
        }
        Connection driver = connection.unwrap(org.h2.jdbc.JdbcConnection.class);

        pool.evictConnection(connection);

        Wait.until("the eviction", driver::isClosed);
        try (Connection lazy =
                app.context().getBean("lazyRouter", DataSource.class).getConnection()) {
            assertThat(lazy).isInstanceOf(ConnectionProxy.class).asString().startsWith("Lazy Connection proxy");
        }
    }

    @Test
    void whileItIsOffTheBeansAndTheKeysAreTheApplicationsAndABudgetFails() {
        DataSource own = new DriverManagerDataSource(URL);
        runner.withBean(DataSource.class, () -> own)
                .withPropertyValues("bookend.timing.pattern={db_ms} {sample_rate}")
                .run(context -> {
                    assertThat(context.getBean(DataSource.class)).isSameAs(own);
                    assertThat(context).doesNotHaveBean(SqlFeature.class);
                    assertThat(context.getBeansOfType(FeatureDescription.class).values())
                            .allMatch(feature -> feature.logKeys().isEmpty());
                    assertThatABudgetFails(context);
                });
    }

    @Test
    void withNothingToWatchItSaysSoAndABudgetFails() {
        runner.withPropertyValues("bookend.sql.enabled=true", "bookend.timing.include=http")
                .run(context -> {
                    assertThat(app.logs().warnings())
                            .anyMatch(warning -> warning.contains("no DataSource bean"))
                            .anyMatch(warning -> warning.contains("no ObservationRegistry bean"));
                    assertThatABudgetFails(context);
                });
    }

    private static void assertThatABudgetFails(AssertableWebApplicationContext context) throws Exception {
        MockMvc mvc = MockMvcBuilders.webAppContextSetup((WebApplicationContext) context.getSourceApplicationContext())
                .apply(BookendMockMvc.bookend())
                .build();
        BookendResult result = BookendResult.of(mvc.perform(get("/")).andReturn());

        assertThatIllegalStateException().isThrownBy(result::queries).withMessageContaining("bookend.sql.enabled=true");
    }

    private static Map<String, Object> line(String name) {
        return app.logs().awaitFields(app.client().get("/query/" + name).requestId());
    }

    static class Router extends AbstractRoutingDataSource {

        @Override
        protected Object determineCurrentLookupKey() {
            return "north";
        }
    }

    @RestController
    record Sources(ApplicationContext context) {

        @GetMapping("/query/{name}")
        void query(@PathVariable String name) {
            JdbcTemplate jdbc = new JdbcTemplate(context.getBean(name, DataSource.class));
            jdbc.queryForList("select 1");
            jdbc.queryForList("select ?", 2);
        }

        @Bean
        static HikariDataSource pool() {
            HikariDataSource pool = new HikariDataSource();
            pool.setJdbcUrl(URL);
            return pool;
        }

        @Bean
        static Router router(HikariDataSource pool) {
            Router router = new Router();
            router.setTargetDataSources(Map.of("north", pool));
            return router;
        }

        @Bean
        static DataSource lazyRouter(Router router) {
            return new LazyConnectionDataSourceProxy(router);
        }

        @Bean
        static DataSource transactionAware(HikariDataSource pool) {
            return new TransactionAwareDataSourceProxy(pool);
        }

        @Bean
        static DataSource lazyOwnPool() {
            return new LazyConnectionDataSourceProxy(new DelegatingDataSource(new DriverManagerDataSource(URL)) {
                @Override
                public Connection getConnection() throws SQLException {
                    new CompletableFuture<>()
                            .completeOnTimeout(null, WAIT, TimeUnit.MILLISECONDS)
                            .join();
                    return super.getConnection();
                }
            });
        }

        @Bean
        static EmbeddedDatabase embedded() {
            return new EmbeddedDatabaseBuilder()
                    .setType(EmbeddedDatabaseType.H2)
                    .generateUniqueName(true)
                    .build();
        }

        @Bean
        static SingleConnectionDataSource single() {
            return new SingleConnectionDataSource(URL, false);
        }

        @Bean
        static DataSource finalByInterface() {
            return finalByClass();
        }

        @Bean
        static JdbcDataSource finalByClass() {
            JdbcDataSource source = new JdbcDataSource();
            source.setURL(URL);
            return source;
        }
    }
}
