package dev.bookend.inbox;

import static org.assertj.core.api.Assertions.assertThat;

import com.zaxxer.hikari.HikariDataSource;
import dev.bookend.inbox.internal.MessageKey;
import dev.bookend.support.DatabaseServer;
import dev.bookend.support.Extra;
import dev.bookend.support.Fork;
import dev.bookend.support.TestApp;
import dev.bookend.support.TestDatabase;
import dev.bookend.support.Wait;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import javax.sql.DataSource;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledIfSystemProperty;
import org.springframework.amqp.core.Queue;
import org.springframework.amqp.core.QueueBuilder;
import org.springframework.amqp.rabbit.annotation.EnableRabbit;
import org.springframework.amqp.rabbit.config.SimpleRabbitListenerContainerFactory;
import org.springframework.amqp.rabbit.connection.CachingConnectionFactory;
import org.springframework.amqp.rabbit.core.RabbitAdmin;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.context.annotation.Bean;
import org.springframework.context.support.GenericApplicationContext;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.SingleConnectionDataSource;
import org.springframework.jdbc.datasource.lookup.AbstractRoutingDataSource;
import org.springframework.transaction.annotation.Isolation;

/** With JDBC, and a router to PostgreSQL, MariaDB and, if there is one, MySQL. Also the recipe for RabbitMQ. */
@Tag("services")
class InboxOnServersTests extends InboxContract {

    private static final String DEFAULT = "POSTGRESQL";

    private static final String NAME = Fork.own("bookend_inbox");

    private final Map<String, HikariDataSource> pools = new HashMap<>();

    private final List<SingleConnectionDataSource> ownConnections = new ArrayList<>();

    @Override
    TestApp.Builder application() {
        add(
                DEFAULT,
                DatabaseServer.POSTGRESQL.empty(NAME),
                FEWER_CONNECTIONS,
                "pg_stat_activity where wait_event_type = 'Lock' and application_name = '" + NAME + "'",
                "set local lock_timeout = %d000");
        String waiting = "information_schema.processlist where db = database() and info like 'insert ignore%'";
        String lockTimeout = "set innodb_lock_wait_timeout = %d";
        add("MARIADB", DatabaseServer.MARIADB.empty(NAME), DELIVERIES, waiting, lockTimeout);
        if (System.getProperty(DatabaseServer.MYSQL_PORT) != null
                && DatabaseServer.MARIADB.actual() != DatabaseServer.MYSQL) {
            add("MYSQL", DatabaseServer.MYSQL.empty(NAME), DELIVERIES, waiting, lockTimeout);
        }
        AbstractRoutingDataSource router = new AbstractRoutingDataSource() {
            @Override
            protected Object determineCurrentLookupKey() {
                return Objects.requireNonNullElse(Receiver.TENANT.get(), DEFAULT);
            }
        };
        router.setTargetDataSources(new HashMap<>(pools));
        return TestApp.of(Receiver.class, Recipes.Beans.class, Recipes.Shipments.class, Rabbit.class)
                .with(Extra.JDBC)
                .customize(application -> application.initializers((GenericApplicationContext context) ->
                        context.registerBean("dataSource", DataSource.class, () -> router)))
                .property("bookend.inbox.initialize-schema", "always")
                .property("payments.webhook-secret", Signatures.SECRET)
                .property("shipments.queue", "shipments-" + newId());
    }

    private void add(String name, TestDatabase database, int connections, String waiting, String lockTimeout) {
        HikariDataSource pool = new HikariDataSource();
        pool.setDataSource(database.dataSource());
        pool.setMaximumPoolSize(connections);
        if (name.equals(DEFAULT)) {
            pool.setConnectionInitSql("set application_name = " + NAME);
        }
        pools.put(name, pool);
        // The test's own queries keep one connection, since they are frequent while it waits.
        SingleConnectionDataSource own = new SingleConnectionDataSource(database.url(), database.user(), "", true);
        ownConnections.add(own);
        // At SERIALIZABLE, InnoDB locks what it reads.
        Isolation withoutSnapshot = name.equals(DEFAULT) ? Isolation.DEFAULT : Isolation.SERIALIZABLE;
        tenants.put(name, new Tenant(name, new JdbcTemplate(own), connections, waiting, lockTimeout, withoutSnapshot));
    }

    @AfterAll
    void closePools() {
        pools.values().forEach(HikariDataSource::close);
        ownConnections.forEach(SingleConnectionDataSource::destroy);
    }

    @Test
    @DisabledIfSystemProperty(named = DatabaseServer.MYSQL_EVERYWHERE, matches = "true")
    void mariaDbsSnapshotIsolationLosesNoWrite() {
        JdbcTemplate jdbc = app.bean(JdbcTemplate.class);
        try {
            assertOlderTransactionIsSafe(
                    tenants.get("MARIADB"),
                    Isolation.REPEATABLE_READ,
                    () -> jdbc.execute("set innodb_snapshot_isolation = on"));
        } finally {
            pools.get("MARIADB").getHikariPoolMXBean().softEvictConnections();
        }
    }

    @Test
    void theManualsSqlGivesTheIdOfARow() {
        assertThat(tenants.get(DEFAULT)
                        .jdbc()
                        .queryForObject(
                                "select left(encode(sha256(convert_to('8:payments:' || ?, 'UTF8')), 'hex'), 32)",
                                String.class,
                                "Grüße"))
                .isEqualTo(new MessageKey("payments", "Grüße").hash());
    }

    @Test
    void aRabbitMessageThatFailsOnceAndIsPublishedThreeTimesTakesEffectOnce() {
        app.bean(Recipes.Orders.class).failsOnce().set(true);

        for (String order : new String[] {"17", "17", "17", "18"}) {
            app.bean(RabbitAdmin.class)
                    .getRabbitTemplate()
                    .convertAndSend(app.bean(Queue.class).getName(), (Object) order, message -> {
                        message.getMessageProperties().setMessageId("shipment-" + order);
                        return message;
                    });
        }

        Wait.until("the last message", () -> tenants.get(DEFAULT).effects("shipped 18") == 1);
        assertThat(app.bean(Recipes.Orders.class).failsOnce()).isFalse();
        assertThat(tenants.get(DEFAULT).effects("shipped 17")).isOne();
    }

    /** What Boot's starter for RabbitMQ would provide. */
    @EnableRabbit
    static class Rabbit {

        @Bean
        CachingConnectionFactory broker() {
            return new CachingConnectionFactory("127.0.0.1");
        }

        @Bean
        RabbitAdmin admin(CachingConnectionFactory broker) {
            return new RabbitAdmin(broker);
        }

        @Bean
        Queue shipments(@Value("${shipments.queue}") String name) {
            return QueueBuilder.nonDurable(name).exclusive().build();
        }

        @Bean
        SimpleRabbitListenerContainerFactory rabbitListenerContainerFactory(CachingConnectionFactory broker) {
            SimpleRabbitListenerContainerFactory factory = new SimpleRabbitListenerContainerFactory();
            factory.setConnectionFactory(broker);
            // The messages are then handled in order, even after one has failed.
            factory.setPrefetchCount(1);
            return factory;
        }
    }
}
