package dev.bookend.beside;

import static org.assertj.core.api.Assertions.assertThat;

import com.zaxxer.hikari.HikariDataSource;
import dev.bookend.support.Extra;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import io.micrometer.core.instrument.MeterRegistry;
import jakarta.persistence.EntityManager;
import jakarta.persistence.PersistenceContext;
import java.sql.SQLException;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.springframework.amqp.rabbit.connection.CachingConnectionFactory;
import org.springframework.amqp.rabbit.core.RabbitTemplate;
import org.springframework.boot.autoconfigure.AutoConfigurationPackage;
import org.springframework.context.annotation.Bean;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.transaction.annotation.Transactional;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;

/** A request transaction beside datasource-micrometer, Envers and a transacted RabbitTemplate. */
class LibrariesBesideTests {

    private static TestApp app;

    @BeforeAll
    static void start() {
        app = TestApp.of(Handlers.class, Contracts.class)
                .with(Extra.JDBC, Extra.JPA, Extra.ACTUATOR, Extra.TRACING, Extra.DATASOURCE_MICROMETER)
                .property("bookend.transaction.enabled", true)
                .property("spring.data.jpa.repositories.enabled", false)
                .start();
    }

    @AfterAll
    static void stop() {
        app.close();
    }

    @BeforeEach
    void forgetLogs() {
        app.logs().clear();
    }

    @Test
    void behindDatasourceMicrometerOnlyARequestThatUsesTheDatabaseTakesAConnection() {
        assertThat(app.client().post("/connections?query=false").body()).isEqualTo("0");
        assertThat(app.client().post("/connections?query=true").body()).isEqualTo("1");
        assertThat(app.bean(MeterRegistry.class).get("jdbc.query").timer().count())
                .isPositive();
    }

    @Test
    void anAuditedEntityThatTwoCallsChangeGetsOneRevisionAndOneWarning() {
        app.client().post("/contracts/1?states=signed");
        assertThat(app.logs().warnings()).isEmpty();

        app.client().post("/contracts/2?states=drafted,signed");
        app.client().post("/contracts/3?states=drafted,signed");

        assertThat(app.bean(JdbcTemplate.class)
                        .queryForList("select state from contract_aud where id = 2", String.class))
                .containsExactly("signed");
        assertThat(app.logs().warnings()).singleElement().asString().contains("Handlers#change", "one revision");
    }

    @Test
    @Tag("services")
    void aMessageThatTheBrokerRefusesAfterTheCommitIsAnErrorOnTheLine() {
        for (int i = 0; i < 2; i++) {
            Reply reply = app.client().post("/publish");

            assertThat(app.logs().awaitLine(reply.requestId())).contains("status=200", "exception=", "tx=committed");
        }
        assertThat(app.logs().warnings())
                .filteredOn(text -> text.contains("a callback after it failed"))
                .hasSize(2);
        assertThat(app.logs().warnings())
                .filteredOn(text -> text.contains("Publish from a durable task"))
                .hasSize(1);
    }

    @RestController
    @AutoConfigurationPackage
    record Handlers(Contracts contracts, JdbcTemplate jdbc, CachingConnectionFactory broker) {

        @Bean
        static CachingConnectionFactory rabbit() {
            return new CachingConnectionFactory("127.0.0.1");
        }

        @PostMapping("/connections")
        int connections(boolean query) throws SQLException {
            if (query) {
                jdbc.execute("select 1");
            }
            return jdbc.getDataSource()
                    .unwrap(HikariDataSource.class)
                    .getHikariPoolMXBean()
                    .getActiveConnections();
        }

        @PostMapping("/contracts/{id}")
        void change(@PathVariable long id, @RequestParam List<String> states) {
            states.forEach(state -> contracts.change(id, state));
        }

        @PostMapping("/publish")
        void publish() {
            RabbitTemplate template = new RabbitTemplate(broker);
            template.setChannelTransacted(true);
            contracts.change(4, "published");
            // The broker checks this id against the connection's user, and answers only with the channel's commit.
            template.convertAndSend("", "bookend-nowhere", "text", message -> {
                message.getMessageProperties().setUserId("someone-else");
                return message;
            });
        }
    }

    static class Contracts {

        @PersistenceContext
        private EntityManager entities;

        @Transactional
        public void change(long id, String state) {
            Contract contract = new Contract();
            contract.id = id;
            contract.state = state;
            entities.merge(contract);
        }
    }
}
