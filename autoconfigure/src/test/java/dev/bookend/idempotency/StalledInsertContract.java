package dev.bookend.idempotency;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.DatabaseServer;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import javax.sql.DataSource;
import org.aopalliance.intercept.MethodInterceptor;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.aop.framework.ProxyFactory;
import org.springframework.beans.factory.config.BeanPostProcessor;

/** The insert of a key is held up by something other than a duplicate. MariaDB gets the statements for MySQL too. */
@Tag("services")
abstract class StalledInsertContract extends ShopFixture {

    private TestApp takenForMySql;

    StalledInsertContract(DatabaseServer server) {
        super(server);
    }

    @Override
    TestApp.Builder configure(TestApp.Builder shop) {
        return shop;
    }

    @BeforeAll
    void startTheOtherNode() {
        takenForMySql = startWithoutPurge(shop().customize(application -> application.sources(Disguise.class)));
    }

    @AfterAll
    void stopTheOtherNode() {
        takenForMySql.close();
    }

    @ParameterizedTest
    @ValueSource(strings = {"MariaDB", "MySQL"})
    void theHandlerRunsOnceTheStallIsOver(String product) throws SQLException {
        TestApp node = product.equals("MySQL") ? takenForMySql : app;
        String path = buying("keyed");
        CompletableFuture<Reply> reply;
        try (Connection other = database.dataSource().getConnection();
                Statement statement = other.createStatement()) {
            other.setAutoCommit(false);
            // This locks every gap into which a key could go.
            statement.execute("select * from bookend_idempotency for update");
            reply = later(() -> node.client().post(path, Idempotency.HEADER, key));
            Wait.until("a stall of two seconds", () -> reply.isDone() || stalledInserts() > 0);
            other.rollback();
        }

        assertThat(reply.join().status()).isEqualTo(200);
        assertReplays(post(path), reply.join());
        assertThat(rows()).isOne();
    }

    @Test
    void aDuplicateIsStillRefusedWithTheStatementsForMySql() {
        try (Pause pause = new Pause()) {
            String path = Shop.path("keyed", call -> pause.with(call.buy(key)));
            CompletableFuture<Reply> first = later(() -> post(path));
            pause.awaitArrivals(1);

            assertThat(takenForMySql
                            .client()
                            .post(path, Idempotency.HEADER, key)
                            .status())
                    .isEqualTo(409);
            pause.end();
            assertThat(first.join().status()).isEqualTo(200);
        }
    }

    private int stalledInserts() {
        return database.jdbc()
                .queryForObject(
                        "select count(*) from information_schema.processlist where db = database() and time >= 2"
                                + " and info like 'insert ignore into bookend_idempotency%'",
                        Integer.class);
    }

    /** Has the driver's metadata say that the server is MySQL. */
    static class Disguise implements BeanPostProcessor {

        private static final Map<String, String> ANSWERS =
                Map.of("getDatabaseProductName", "MySQL", "getDatabaseProductVersion", "8.4.0");

        @Override
        public Object postProcessAfterInitialization(Object bean, String name) {
            return bean instanceof DataSource ? disguise(bean, DataSource.class) : bean;
        }

        private static Object disguise(Object target, Class<?> type) {
            ProxyFactory proxy = new ProxyFactory(type, (MethodInterceptor) call -> {
                Class<?> result = call.getMethod().getReturnType();
                if (result == Connection.class || result == DatabaseMetaData.class) {
                    return disguise(call.proceed(), result);
                }
                String answer = ANSWERS.get(call.getMethod().getName());
                return answer != null ? answer : call.proceed();
            });
            proxy.setTarget(target);
            return proxy.getProxy();
        }
    }
}
