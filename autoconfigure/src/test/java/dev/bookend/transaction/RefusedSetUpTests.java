package dev.bookend.transaction;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatRuntimeException;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.bookend.support.Extra;
import dev.bookend.support.TestApp;
import jakarta.transaction.UserTransaction;
import java.lang.reflect.Proxy;
import java.util.List;
import javax.sql.DataSource;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.cache.annotation.AnnotationCacheOperationSource;
import org.springframework.cache.concurrent.ConcurrentMapCacheManager;
import org.springframework.cache.interceptor.CacheInterceptor;
import org.springframework.context.annotation.Bean;
import org.springframework.core.env.Environment;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.jdbc.datasource.LazyConnectionDataSourceProxy;
import org.springframework.jdbc.support.JdbcTransactionManager;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.jta.JtaTransactionManager;

/** A set-up whose commit Bookend could not vouch for is refused, with the remedy. */
class RefusedSetUpTests {

    @ParameterizedTest
    @ValueSource(classes = {Jta.class, Hiding.class})
    void aManagerThatHidesWhatItCommitsStopsStartUp(Class<?> manager) {
        assertThatRuntimeException()
                .isThrownBy(TestApp.of(manager, ScriptedHandlers.class)::start)
                .withMessageContainingAll("cannot tell what a", "transactionManager");
    }

    @Test
    void aSubclassOfTheCacheInterceptorStopsStartUp() {
        assertThatRuntimeException()
                .isThrownBy(TestApp.of(OwnCacheInterceptor.class, ScriptedHandlers.class)
                        .with(Extra.JDBC)::start)
                .withStackTraceContaining("subclass of CacheInterceptor");
    }

    @Test
    void aDataSourceThatIsNoBeanIsRefusedOnADatabaseThatCannotBeAsked() {
        try (TestApp app = withoutBean(EntryDatabase.H2)) {
            String path = app.bean(ScriptedHandlers.class).path(() -> "done");

            assertThat(app.client().post(path + "/annotated").body()).contains("cannot watch its connection");
        }
    }

    @Tag("services")
    @ParameterizedTest
    @EnumSource(names = {"POSTGRESQL", "MARIADB"})
    void aDatabaseThatCanBeAskedVouchesInPlaceOfTheConnection(EntryDatabase database) {
        try (TestApp app = withoutBean(database)) {
            JdbcTemplate jdbc =
                    new JdbcTemplate(app.bean(JdbcTransactionManager.class).getDataSource());
            for (boolean lost : List.of(true, false)) {
                String path = app.bean(ScriptedHandlers.class).path(ScriptedFixture.doing(() -> {
                    jdbc.update("insert into entry (id, name) values (1, 'row')");
                    if (lost) {
                        catchThrowable(
                                () -> jdbc.execute(database == EntryDatabase.MARIADB ? "rollback" : "select 1 / 0"));
                    }
                }));

                assertThat(app.client().post(path + "/annotated").status()).isEqualTo(lost ? 500 : 200);
                assertThat(database.has("row")).isEqualTo(!lost);
            }
        }
    }

    @Tag("services")
    @Test
    void theConnectionBehindALazyProxyThatIsNoBeanIsNotTakenForASecondOne() {
        try (TestApp app = TestApp.of(LazyProxyInline.class, ScriptedHandlers.class)
                .with(Extra.JDBC)
                .properties(EntryDatabase.POSTGRESQL.fresh())
                .start()) {
            JdbcTemplate jdbc =
                    new JdbcTemplate(app.bean(JdbcTransactionManager.class).getDataSource());
            String path =
                    app.bean(ScriptedHandlers.class).path(() -> jdbc.queryForObject("show lock_timeout", String.class));

            assertThat(app.client().post(path + "/annotated").body())
                    .isEqualTo(app.client().get(path).body());
        }
    }

    private static TestApp withoutBean(EntryDatabase database) {
        return TestApp.of(NoBean.class, ScriptedHandlers.class)
                .properties(database.fresh())
                .start();
    }

    static class NoBean {

        @Bean
        static JdbcTransactionManager manager(Environment environment) {
            return new JdbcTransactionManager(new DriverManagerDataSource(
                    environment.getProperty("spring.datasource.url"),
                    environment.getProperty("spring.datasource.username"),
                    ""));
        }
    }

    static class LazyProxyInline {

        @Bean
        static JdbcTransactionManager manager(DataSource pool) {
            return new JdbcTransactionManager(new LazyConnectionDataSourceProxy(pool));
        }
    }

    static class Jta {

        @Bean
        static PlatformTransactionManager manager() {
            return new JtaTransactionManager(stub(UserTransaction.class));
        }
    }

    static class Hiding {

        @Bean
        static PlatformTransactionManager manager() {
            return stub(PlatformTransactionManager.class);
        }
    }

    /** Start-up ends before anything but the methods of {@code Object} is called. */
    private static <T> T stub(Class<T> type) {
        Object identity = new Object();
        return type.cast(Proxy.newProxyInstance(
                type.getClassLoader(),
                new Class<?>[] {type},
                (proxy, method, arguments) -> method.invoke(identity, arguments)));
    }

    static class OwnCacheInterceptor {

        @Bean
        static CacheInterceptor ownInterceptor() {
            CacheInterceptor interceptor = new CacheInterceptor() {};
            interceptor.setCacheOperationSource(new AnnotationCacheOperationSource());
            interceptor.setCacheManager(new ConcurrentMapCacheManager());
            return interceptor;
        }
    }
}
