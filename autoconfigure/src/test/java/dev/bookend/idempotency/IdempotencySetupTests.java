package dev.bookend.idempotency;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.lifecycle.LifecycleAutoConfiguration;
import dev.bookend.lifecycle.internal.SetupException;
import dev.bookend.support.Logs;
import dev.bookend.support.Wait;
import dev.bookend.transaction.RequestTransaction;
import dev.bookend.transaction.RequestTransactionAutoConfiguration;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.CopyOnWriteArrayList;
import javax.sql.DataSource;
import org.aopalliance.intercept.MethodInterceptor;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.mockito.Mockito;
import org.springframework.aop.framework.ProxyFactory;
import org.springframework.boot.autoconfigure.AutoConfigurations;
import org.springframework.boot.test.context.assertj.AssertableWebApplicationContext;
import org.springframework.boot.test.context.runner.WebApplicationContextRunner;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.jdbc.datasource.DelegatingDataSource;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.jdbc.datasource.lookup.AbstractRoutingDataSource;
import org.springframework.mock.web.MockHttpServletRequest;
import org.springframework.transaction.support.ResourceTransactionManager;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.servlet.config.annotation.EnableWebMvc;
import org.springframework.web.servlet.support.RequestDataValueProcessor;

/** What start-up sets up, and what it refuses. */
class IdempotencySetupTests {

    private final DataSource database = newDatabase();

    @Test
    void withoutAnAnnotatedHandlerThereIsNoTableNoThreadAndNoHiddenField() {
        on(database).run(this::assertOff);
    }

    @Test
    void switchedOffAnAnnotatedHandlerStillStarts() {
        on(database)
                .withBean(OrderController.class)
                .withPropertyValues("bookend.idempotency.enabled=false")
                .run(this::assertOff);
    }

    @Test
    void withoutRequestTransactionsItWarns() {
        try (Logs logs = Logs.collect()) {
            on(database)
                    .withBean(OrderController.class)
                    .withPropertyValues("bookend.transaction.enabled=false")
                    .run(this::assertOff);

            assertThat(logs.warnings()).anyMatch(warning -> warning.startsWith("Idempotency keys are ignored"));
        }
    }

    @Test
    void aControllerFromABeanMethodIsFound() {
        on(database).withUserConfiguration(Controllers.class).run(context -> {
            assertThat(context).hasSingleBean(RequestDataValueProcessor.class);
            assertThat(hasTable(database)).isTrue();
        });
    }

    @Test
    void formsGetNoFieldUntilAHandlerReadsIt() {
        WebApplicationContextRunner global = on(database)
                .withPropertyValues("bookend.idempotency.enabled=true", "bookend.transaction.enabled=true")
                .withBean(PlainController.class);

        global.run(context -> assertThat(hiddenFields(context)).isNullOrEmpty());
        global.withBean(OrderController.class)
                .run(context -> assertThat(hiddenFields(context)).containsOnlyKeys(Idempotency.FIELD));
    }

    private static Map<String, String> hiddenFields(AssertableWebApplicationContext context) {
        RequestDataValueProcessor forms = context.getBean(RequestDataValueProcessor.class);
        MockHttpServletRequest request = new MockHttpServletRequest();
        forms.processAction(request, "/orders", "post");
        return forms.getExtraHiddenFields(request);
    }

    @Test
    void aHandlerThatWouldHaveToIgnoreTheHeaderStopsStartUp() {
        on(database)
                .withPropertyValues("bookend.idempotency.enabled=true", "bookend.transaction.enabled=true")
                .withBean(
                        "other",
                        ResourceTransactionManager.class,
                        () -> Mockito.mock(ResourceTransactionManager.class, Mockito.RETURNS_MOCKS),
                        bean -> bean.setPrimary(true))
                .withBean(PlainController.class)
                .run(context -> assertThat(refusal(context)).contains("#order", "no single DataSource"));
    }

    @Test
    void aMissingTableStopsStartUpWithTheRemedy() {
        on(database)
                .withBean(OrderController.class)
                .withPropertyValues("bookend.idempotency.initialize-schema=never")
                .run(context -> assertThat(refusal(context))
                        .contains("bookend_idempotency", "dev/bookend/idempotency/schema-h2.sql", "'always'"));
    }

    @ParameterizedTest
    @ValueSource(classes = {ReadOnlyController.class, OptedOutController.class})
    void aHandlerThatCannotWriteItsKeyStopsStartUp(Class<?> controller) {
        on(database)
                .withBean(controller)
                .run(context -> assertThat(refusal(context)).contains("#order", "needs a transaction that can write"));
    }

    @Test
    void aDeadlineThatIsNoTimeStopsStartUp() {
        on(database)
                .withBean(BadDeadlineController.class)
                .run(context -> assertThat(refusal(context)).contains("deadline = \"soon\"", "such as 500ms"));
    }

    @Test
    void eachDatabaseBehindRoutersHasATableWhoseOldKeysArePurged() {
        List<DataSource> tenants = List.of(database, newDatabase());

        on(router(tenants.get(0), router(tenants.get(1), tenants.get(1))))
                .withBean(OrderController.class)
                .withPropertyValues("bookend.idempotency.retention=1s")
                .run(context -> {
                    for (DataSource tenant : tenants) {
                        JdbcTemplate jdbc = new JdbcTemplate(tenant);
                        String insert = ShopFixture.INSERT_KEY;
                        jdbc.update(insert, "old", System.currentTimeMillis() - 1000);
                        jdbc.update(insert, "new", System.currentTimeMillis() + 600_000);
                    }
                    Wait.untilAsserted(() -> assertThat(tenants)
                            .allSatisfy(tenant -> assertThat(new JdbcTemplate(tenant)
                                            .queryForList("select id from bookend_idempotency", String.class))
                                    .containsExactly("new")));
                });
    }

    /** Behind PgBouncer, a setting of the session stays on a server connection that goes on to serve other clients. */
    @Test
    void theCheckAndThePurgeLeaveTheIsolationOfTheSessionAlone() {
        List<Object> levelsSet = new CopyOnWriteArrayList<>();
        DataSource serializable = new DelegatingDataSource(database) {
            @Override
            public Connection getConnection() throws SQLException {
                Connection connection = super.getConnection();
                connection.setTransactionIsolation(Connection.TRANSACTION_SERIALIZABLE);
                ProxyFactory watched = new ProxyFactory(Connection.class, (MethodInterceptor) call -> {
                    if (call.getMethod().getName().equals("setTransactionIsolation")) {
                        levelsSet.add(call.getArguments()[0]);
                    }
                    return call.proceed();
                });
                watched.setTarget(connection);
                return (Connection) watched.getProxy();
            }
        };
        on(serializable)
                .withBean(OrderController.class)
                .withPropertyValues("bookend.idempotency.retention=1s")
                .run(context -> {
                    JdbcTemplate jdbc = new JdbcTemplate(database);
                    jdbc.update(ShopFixture.INSERT_KEY, "old", 0);
                    Wait.until(
                            "the purge",
                            () -> jdbc.queryForList("select id from bookend_idempotency")
                                    .isEmpty());
                });

        assertThat(levelsSet).isEmpty();
    }

    private void assertOff(AssertableWebApplicationContext context) {
        assertThat(context)
                .doesNotHaveBean("bookendIdempotencyTables")
                .doesNotHaveBean(RequestDataValueProcessor.class);
        assertThat(context.getBean(Idempotency.class).key()).isNull();
        assertThat(hasTable(database)).isFalse();
    }

    private static String refusal(AssertableWebApplicationContext context) {
        Throwable failure = context.getStartupFailure();
        while (failure != null && !(failure instanceof SetupException)) {
            failure = failure.getCause();
        }
        assertThat(failure).isNotNull();
        return failure.getMessage();
    }

    private static WebApplicationContextRunner on(DataSource dataSource) {
        return new WebApplicationContextRunner()
                .withUserConfiguration(Mvc.class)
                .withBean(DataSourceTransactionManager.class, () -> new DataSourceTransactionManager(dataSource))
                .withConfiguration(AutoConfigurations.of(
                        LifecycleAutoConfiguration.class,
                        RequestTransactionAutoConfiguration.class,
                        IdempotencyAutoConfiguration.class));
    }

    private static DataSource newDatabase() {
        return new DriverManagerDataSource("jdbc:h2:mem:" + UUID.randomUUID() + ";DB_CLOSE_DELAY=-1");
    }

    private static boolean hasTable(DataSource dataSource) {
        return !new JdbcTemplate(dataSource).queryForList("show tables").isEmpty();
    }

    private static DataSource router(DataSource fallback, DataSource other) {
        AbstractRoutingDataSource router = new AbstractRoutingDataSource() {
            @Override
            protected Object determineCurrentLookupKey() {
                return null;
            }
        };
        router.setDefaultTargetDataSource(fallback);
        router.setTargetDataSources(Map.of("other", other));
        router.afterPropertiesSet();
        return router;
    }

    @Configuration(proxyBeanMethods = false)
    @EnableWebMvc
    static class Mvc {}

    @Configuration(proxyBeanMethods = false)
    static class Controllers {

        @Bean
        OrderController orderController() {
            return new OrderController();
        }
    }

    @RestController
    @Idempotent
    static class OrderController {

        @PostMapping("/orders")
        void order() {}
    }

    @RestController
    static class PlainController {

        @PostMapping("/plain")
        void order() {}
    }

    @RestController
    @RequestTransaction(readOnly = true)
    static class ReadOnlyController {

        @PostMapping("/orders")
        @Idempotent
        void order() {}
    }

    @RestController
    static class OptedOutController {

        @PostMapping("/orders")
        @Idempotent
        @RequestTransaction(enabled = false)
        void order() {}
    }

    @RestController
    static class BadDeadlineController {

        @PostMapping("/orders")
        @RequestTransaction(deadline = "soon")
        void order() {}
    }
}
