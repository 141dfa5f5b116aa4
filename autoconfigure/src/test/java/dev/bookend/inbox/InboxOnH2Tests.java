package dev.bookend.inbox;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatException;

import dev.bookend.support.DatabaseServer;
import dev.bookend.support.Extra;
import dev.bookend.support.TestApp;
import dev.bookend.support.TestDatabase;
import dev.bookend.test.WaitingTasks;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.hibernate.context.spi.CurrentTenantIdentifierResolver;
import org.hibernate.context.spi.TenantSchemaMapper;
import org.junit.jupiter.api.Test;
import org.springframework.transaction.annotation.Isolation;

/** With JPA, and a schema for each of Hibernate's tenants. Also the recipes for a webhook and for a durable task. */
class InboxOnH2Tests extends InboxContract {

    private static final String DEFAULT = "PUBLIC";

    @Override
    TestApp.Builder application() {
        TestDatabase database = DatabaseServer.H2.empty("inbox");
        for (String schema : List.of("NORTH", DEFAULT)) {
            database.jdbc().execute("create schema if not exists " + schema);
            tenants.put(
                    schema,
                    new Tenant(
                            schema,
                            database.with("SCHEMA=" + schema).jdbc(),
                            FEWER_CONNECTIONS,
                            "information_schema.sessions where executing_statement like 'insert into bookend_inbox%'",
                            "set lock_timeout %d000",
                            // H2 takes a snapshot of each table when it is first read.
                            Isolation.REPEATABLE_READ));
        }
        return TestApp.of(Receiver.class, Recipes.Beans.class, Recipes.PaymentWebhook.class, Recipes.Bonus.class)
                .with(Extra.JDBC, Extra.JPA)
                .properties(database.properties())
                .property("spring.datasource.hikari.maximum-pool-size", FEWER_CONNECTIONS)
                .property("spring.datasource.hikari.connection-init-sql", "set lock_timeout 50000")
                .property("spring.jpa.properties.hibernate.multi_tenant.schema_mapper", Schemas.class.getName())
                .property("spring.jpa.properties.hibernate.tenant_identifier_resolver", Schemas.class.getName())
                .property("bookend.durable.enabled", true)
                .property("bookend.durable.auto-startup", false)
                .property("payments.webhook-secret", Signatures.SECRET);
    }

    @Override
    Stream<Tenant> databases() {
        return Stream.of(tenants.get("NORTH"));
    }

    @Test
    void aSignedWebhookTakesEffectOnceThoughEachDeliveryHasAnotherSignature() {
        String body = "{ \"orderId\": \"Zoë's\" }";
        Instant now = Instant.now();
        app.bean(Recipes.Orders.class).failsOnce().set(true);

        assertThat(Stream.of(30, 20, 10)
                        .map(ago -> Signatures.deliver(app.client(), "msg_1", now.minusSeconds(ago), body)))
                .containsExactly(500, 200, 200);

        assertThat(tenants.get(DEFAULT).effects("paid Zoë's")).isOne();
    }

    @Test
    void aWebhookThatIsAlteredOrOldIsRefusedAndDoesNotUseUpItsId() {
        String body = "{\"orderId\":\"17\"}";
        Instant now = Instant.now();
        String signature = Signatures.of("msg_2", now, body);
        Duration tooLong = Duration.ofMinutes(10);

        assertThat(List.of(
                        Signatures.deliver(app.client(), "msg_2", now, body + " ", signature),
                        Signatures.deliver(app.client(), "msg_3", now, body, signature),
                        Signatures.deliver(app.client(), "msg_2", now.plusSeconds(1), body, signature),
                        Signatures.deliver(app.client(), "msg_2", now.minus(tooLong), body),
                        Signatures.deliver(app.client(), "msg_2", now.plus(tooLong), body),
                        app.client().postJson("/webhooks/payments", body).status()))
                .containsOnly(400);
        assertThat(tenants.get(DEFAULT).effects("paid 17")).isZero();

        String whileTheSecretChanges = "v1,b2xk " + signature;
        assertThat(Signatures.deliver(app.client(), "msg_2", now, body, whileTheSecretChanges))
                .isEqualTo(200);
        assertThat(tenants.get(DEFAULT).effects("paid 17")).isOne();
    }

    @Test
    void aDurableTaskThatRunsAgainAfterItsCommitTakesEffectOnce() throws Exception {
        Tenant home = tenants.get(DEFAULT);
        WaitingTasks tasks = WaitingTasks.of(app.context());
        app.context().publishEvent(new Recipes.OrderPaid("17"));
        home.jdbc().execute("create table before_the_crash as select * from bookend_tasks");
        app.bean(Recipes.Orders.class).failsOnce().set(true);
        assertThatException().isThrownBy(tasks::runAll).withMessage("This delivery fails");
        tasks.runAll();

        // A node that dies between the task's commit and the deletion of its row leaves that row behind.
        assertThat(home.jdbc().update("insert into bookend_tasks select * from before_the_crash"))
                .isOne();
        tasks.runAll();

        assertThat(tasks.list()).isEmpty();
        assertThat(home.effects("bonus 17")).isOne();
        app.context().publishEvent(new Recipes.OrderPaid("17"));
        tasks.runAll();
        assertThat(home.effects("bonus 17")).isEqualTo(2);
    }

    public static class Schemas implements CurrentTenantIdentifierResolver<String>, TenantSchemaMapper<String> {

        @Override
        public String resolveCurrentTenantIdentifier() {
            return Objects.requireNonNullElse(Receiver.TENANT.get(), DEFAULT);
        }

        @Override
        public boolean validateExistingCurrentSessions() {
            return false;
        }

        @Override
        public String schemaName(String tenant) {
            return tenant;
        }
    }
}
