package dev.bookend.idempotency;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.Extra;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import jakarta.servlet.Filter;
import jakarta.servlet.http.HttpServletRequest;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicBoolean;
import javax.sql.DataSource;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.context.annotation.Bean;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DelegatingDataSource;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.jdbc.datasource.lookup.AbstractRoutingDataSource;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;

/** A database for each tenant, in an application whose only annotation is {@link Idempotent}. */
class RoutedKeyTests {

    private static final ThreadLocal<String> TENANT = new ThreadLocal<>();

    private static final Map<String, DataSource> DATABASES = Map.of("north", h2(), "south", h2(), "west", h2());

    private static final AtomicBoolean WEST_IS_DOWN = new AtomicBoolean();

    private static TestApp app;

    private final String key = UUID.randomUUID().toString();

    @BeforeAll
    static void start() {
        app = TestApp.of(Orders.class).with(Extra.JDBC).start();
    }

    @AfterAll
    static void stop() {
        app.close();
    }

    @Test
    void aHandlerThatChoosesItsDatabaseWritesThere() {
        assertThat(app.client()
                        .post("/orders?switchTo=south&intent=" + key, "X-Tenant", "north")
                        .status())
                .isEqualTo(200);

        assertThat(tenantsWithTheOrder()).containsExactly("south");
    }

    @Test
    void withAKeyItIsRefusedSinceTheKeyIsInTheFirstDatabase() {
        assertThat(order(app, "north", "&switchTo=south").status()).isEqualTo(500);

        assertThat(tenantsWithTheOrder()).isEmpty();
    }

    @Test
    void aDatabaseThatIsDownAtStartUpFailsOnlyItsOwnRequests() {
        new JdbcTemplate(DATABASES.get("west")).execute("drop table bookend_idempotency");
        WEST_IS_DOWN.set(true);
        try (TestApp node = TestApp.of(Orders.class).with(Extra.JDBC).start()) {
            assertThat(order(node, "north", "").status()).isEqualTo(200);
            assertThat(order(node, "west", "").status()).isEqualTo(500);

            WEST_IS_DOWN.set(false);
            Reply first = order(node, "west", "");

            ShopFixture.assertReplays(order(node, "west", ""), first);
            assertThat(tenantsWithTheOrder()).containsExactlyInAnyOrder("north", "west");
        } finally {
            WEST_IS_DOWN.set(false);
        }
    }

    private Reply order(TestApp node, String tenant, String query) {
        return node.client().post("/orders?intent=" + key + query, Idempotency.HEADER, key, "X-Tenant", tenant);
    }

    private List<String> tenantsWithTheOrder() {
        return DATABASES.entrySet().stream()
                .flatMap(tenant -> new JdbcTemplate(tenant.getValue())
                        .queryForList("select intent from purchase where intent = ?", key).stream()
                                .map(row -> tenant.getKey()))
                .toList();
    }

    private static DataSource h2() {
        DataSource database = new DriverManagerDataSource("jdbc:h2:mem:" + UUID.randomUUID() + ";DB_CLOSE_DELAY=-1");
        new JdbcTemplate(database).execute("create table purchase (intent varchar(40))");
        return database;
    }

    @RestController
    static class Orders {

        private final ObjectProvider<JdbcTemplate> jdbc;

        Orders(ObjectProvider<JdbcTemplate> jdbc) {
            this.jdbc = jdbc;
        }

        @PostMapping("/orders")
        @Idempotent
        String order(@RequestParam String intent, @RequestParam(required = false) String switchTo) {
            if (switchTo != null) {
                TENANT.set(switchTo);
            }
            jdbc.getObject().update("insert into purchase values (?)", intent);
            return UUID.randomUUID().toString();
        }

        @Bean
        static DataSource dataSource() {
            Map<Object, Object> targets = new HashMap<>(DATABASES);
            targets.put("west", new DelegatingDataSource(DATABASES.get("west")) {
                @Override
                public Connection getConnection() throws SQLException {
                    if (WEST_IS_DOWN.get()) {
                        throw new SQLException("Connection refused", "08001");
                    }
                    return super.getConnection();
                }
            });
            Router router = new Router();
            router.setTargetDataSources(targets);
            router.setDefaultTargetDataSource(DATABASES.get("north"));
            return router;
        }

        @Bean
        static Filter tenant() {
            return (request, response, chain) -> {
                TENANT.set(((HttpServletRequest) request).getHeader("X-Tenant"));
                try {
                    chain.doFilter(request, response);
                } finally {
                    TENANT.remove();
                }
            };
        }
    }

    static class Router extends AbstractRoutingDataSource {

        @Override
        protected Object determineCurrentLookupKey() {
            return TENANT.get();
        }
    }
}
