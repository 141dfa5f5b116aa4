package dev.bookend.fit;

import static org.assertj.core.api.Assertions.assertThat;

import com.zaxxer.hikari.HikariDataSource;
import dev.bookend.afterresponse.AfterResponse;
import dev.bookend.support.Extra;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import java.lang.reflect.Modifier;
import java.lang.reflect.Proxy;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import javax.sql.DataSource;
import org.junit.jupiter.api.Test;
import org.springframework.aop.framework.Advised;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.cache.interceptor.CacheInterceptor;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.transaction.annotation.Transactional;
import org.springframework.transaction.interceptor.TransactionInterceptor;
import org.springframework.transaction.support.AbstractPlatformTransactionManager;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionTemplate;
import org.springframework.util.ClassUtils;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RestController;

/** The same application without Bookend and with every feature on: it keeps its meters, its health and its beans. */
class NothingElseChangesTests {

    @Test
    void everyMeterHealthIndicatorAndBeanClassIsStillThere() {
        Inventory before = inventory(application().withoutBookend());
        Inventory after = inventory(application()
                .property("bookend.transaction.enabled", true)
                .property("bookend.durable.enabled", true)
                .property("bookend.sql.enabled", true)
                .property("bookend.request-id.in-errors", true)
                .property("bookend.timing.include", "http, commits")
                .property("bookend.flash.htmx", true)
                .property("bookend.cookie.same-site", "lax")
                .property("bookend.timing.server-timing", true));

        assertThat(before.meters())
                .contains(
                        "jdbc_connections_active", "jdbc_connections_idle", "hikaricp_connections", "cache_gets_total");
        assertThat(after.meters()).containsAll(before.meters());
        assertThat(after.health()).isEqualTo(before.health()).contains("db");
        assertThat(before.beans()).containsEntry("dataSource", HikariDataSource.class);
        before.beans()
                .forEach((name, type) ->
                        assertThat(type).as(name).isAssignableFrom(after.beans().get(name)));
    }

    @Test
    void withTheMainSwitchOffNoTransactionIsTrackedAndNoBeanIsProxied() {
        try (TestApp app = application()
                .property("bookend.enabled", false)
                .property("bookend.transaction.enabled", true)
                .start()) {
            assertThat(app.client().post("/answer").body()).isEqualTo("42");
            assertThat(app.bean(AbstractPlatformTransactionManager.class).getTransactionExecutionListeners())
                    .isEmpty();
            assertThat(app.bean(DataSource.class)).isExactlyInstanceOf(HikariDataSource.class);
            assertThat(((Advised) app.bean(Shop.class)).getAdvisors())
                    .<Class<?>>extracting(advisor -> advisor.getAdvice().getClass())
                    .containsExactlyInAnyOrder(CacheInterceptor.class, TransactionInterceptor.class);

            List<Boolean> ran = new ArrayList<>();
            for (boolean commits : List.of(true, false)) {
                app.bean(TransactionTemplate.class).executeWithoutResult(status -> {
                    assertThat(TransactionSynchronizationManager.getSynchronizations())
                            .isEmpty();
                    app.bean(AfterResponse.class).run(() -> ran.add(commits));
                    if (!commits) {
                        status.setRollbackOnly();
                    }
                });
            }
            assertThat(ran).containsExactly(true);
        }
    }

    private static TestApp.Builder application() {
        return TestApp.of(Shop.class)
                .with(Extra.JDBC, Extra.JPA, Extra.ACTUATOR)
                .property("spring.cache.type", "caffeine")
                .property("spring.cache.cache-names", "answers")
                .property("spring.cache.caffeine.spec", "recordStats")
                .property("management.endpoints.web.exposure.include", "health,prometheus")
                .property("management.endpoint.health.show-components", "always");
    }

    private static Inventory inventory(TestApp.Builder application) {
        try (TestApp app = application.start()) {
            assertThat(app.client().post("/answer").body()).isEqualTo("42");
            Wait.until(
                    "the request's meter",
                    () -> app.client().get("/actuator/prometheus").body().contains("/answer"));
            Set<String> meters = new TreeSet<>();
            app.client()
                    .get("/actuator/prometheus")
                    .body()
                    .lines()
                    // Those of the collector appear with the first collection, and a gauge that cannot be read is NaN.
                    .filter(line -> !line.startsWith("#") && !line.startsWith("jvm_gc") && !line.endsWith("NaN"))
                    .forEach(line -> meters.add(line.split("[{ ]")[0]));
            Map<String, Class<?>> beans = new TreeMap<>();
            app.context().getBeansOfType(Object.class).forEach((name, bean) -> {
                Class<?> type = ClassUtils.getUserClass(bean);
                // Nobody can inject a bean by a private class, such as that of the default error page.
                if (!type.isSynthetic() && !Modifier.isPrivate(type.getModifiers()) && !Proxy.isProxyClass(type)) {
                    beans.put(name, type);
                }
            });
            return new Inventory(meters, app.client().get("/actuator/health").body(), beans);
        }
    }

    private record Inventory(Set<String> meters, String health, Map<String, Class<?>> beans) {}

    @RestController
    @EnableCaching
    static class Shop {

        private final JdbcTemplate jdbc;

        Shop(JdbcTemplate jdbc) {
            this.jdbc = jdbc;
        }

        @PostMapping("/answer")
        @Cacheable("answers")
        @Transactional
        public String answer() {
            return jdbc.queryForObject("select 42", String.class);
        }
    }
}
