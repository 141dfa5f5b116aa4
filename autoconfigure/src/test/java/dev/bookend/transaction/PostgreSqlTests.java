package dev.bookend.transaction;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import dev.bookend.afterresponse.AfterResponse;
import dev.bookend.support.Client;
import dev.bookend.support.Fork;
import dev.bookend.support.Logs;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import javax.sql.DataSource;
import org.hibernate.context.spi.CurrentTenantIdentifierResolver;
import org.hibernate.engine.jdbc.connections.spi.AbstractDataSourceBasedMultiTenantConnectionProviderImpl;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.core.env.Environment;
import org.springframework.dao.DataIntegrityViolationException;
import org.springframework.dao.DuplicateKeyException;
import org.springframework.http.HttpStatus;
import org.springframework.http.ResponseEntity;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.orm.jpa.LocalContainerEntityManagerFactoryBean;
import org.springframework.transaction.annotation.Isolation;
import org.springframework.transaction.interceptor.TransactionAspectSupport;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.web.bind.annotation.ExceptionHandler;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.ResponseStatus;
import org.springframework.web.bind.annotation.RestController;

/** What only a real server can show: deferred constraints, serializable isolation, and connections that die. */
@Tag("services")
class PostgreSqlTests {

    private static final EntryDatabase DATABASE = EntryDatabase.POSTGRESQL;

    private static final int TRANSFERS = 5000;

    private static TestApp start(DataAccess access) {
        TestApp.Builder application = access.application(DATABASE, Bank.class);
        DATABASE.execute(
                "drop table if exists transfer, account",
                "create table account (id int primary key, balance int not null)",
                "insert into account select n, 1000 from generate_series(0, 9) n",
                "create table transfer (id varchar(40) primary key, source int, amount int,"
                        + " target int references account deferrable initially deferred)");
        return application.property("bookend.transaction.enabled", true).start();
    }

    @Test
    void aDeferredConstraintReachesTheExceptionHandlerWithJdbcAndJpa() {
        for (DataAccess access : List.of(DataAccess.JDBC, DataAccess.JPA_OPEN_IN_VIEW)) {
            try (TestApp app = start(access)) {
                Reply reply = app.client().post("/transfers?id=t&source=0&target=99&amount=5");

                assertThat(reply.status()).isEqualTo(409);
                assertThat(app.logs().awaitLine(reply.requestId())).contains("failed=commit", "tx=commit_failed");
                assertThat(DATABASE.query("select sum(balance) from account")).isEqualTo("10000");
            }
        }
    }

    @ParameterizedTest
    @EnumSource(DataAccess.class)
    void aServiceThatSwallowsAnErrorInItsOwnTransactionLosesItsTasksWithAWarning(DataAccess access) {
        try (TestApp app = access.application(DATABASE, BookingService.class, Swallowing.class)
                .start()) {
            Reply reply = app.client().post("/swallow");

            assertThat(app.bean(BookingService.class).mails("row", reply.requestId()))
                    .isEmpty();
            assertThat(app.bean(Swallowing.class).ran()).isFalse();
            assertThat(DATABASE.has("row")).isFalse();
            assertThat(app.logs().warnings())
                    .isNotEmpty()
                    .allMatch(warning -> warning.contains("Entries.within") && warning.contains("has saved nothing"));
        }
    }

    @Test
    void transfersStayTrueWhileConnectionsAreKilled() throws Exception {
        try (TestApp app = start(DataAccess.JPA_OPEN_IN_VIEW)) {
            Map<String, Integer> statuses = transferWhileKilling(app);
            Wait.until("every log line", () -> lines(app).size() == TRANSFERS);
            Map<String, String> lines = lines(app);
            Set<String> rows = rows();

            assertThat(statuses).hasSize(TRANSFERS);
            assertThat(DATABASE.query("select sum(balance) from account")).isEqualTo("10000");
            assertThat(DATABASE.query("select count(*) from account a where balance <> 1000"
                            + " + (select coalesce(sum(amount), 0) from transfer where target = a.id)"
                            + " - (select coalesce(sum(amount), 0) from transfer where source = a.id)"))
                    .isEqualTo("0");
            Map<String, Integer> tally = new TreeMap<>();
            statuses.forEach((id, status) -> {
                String line = lines.get(id);
                String tx = line.replaceAll(".* tx=(\\w+).*|.*", "$1");
                if (!tx.equals("in_doubt")) {
                    assertThat(rows.contains(id)).as(line).isEqualTo(status == 201);
                }
                assertThat(tx.equals("committed")).as(line).isEqualTo(status == 201);
                tally.merge(status + " " + tx + (rows.contains(id) ? " written" : ""), 1, Integer::sum);
            });
            System.out.println("Transfers: " + tally);
            assertThat(tally.get("201 committed written")).isGreaterThan(TRANSFERS / 4);
            assertThat(lines.values()).anyMatch(line -> line.contains("status=201") && line.contains("attempts="));
            assertThat(lines.values()).anyMatch(line -> line.contains("DataAccessResourceFailureException"));
        }
    }

    private static Map<String, Integer> transferWhileKilling(TestApp app) throws Exception {
        Map<String, Integer> statuses = new ConcurrentHashMap<>();
        AtomicInteger next = new AtomicInteger();
        List<Callable<Void>> clients = new ArrayList<>();
        for (int i = 0; i < 32; i++) {
            Random random = new Random(i);
            clients.add(() -> {
                for (int n = next.getAndIncrement(); n < TRANSFERS; n = next.getAndIncrement()) {
                    if (n % 25 == 0) {
                        DATABASE.execute("select pg_terminate_backend(pid) from (select pid from pg_stat_activity"
                                + " where application_name = '" + Fork.own("bookend_tx")
                                + "' order by random() limit 1) victims");
                    }
                    String id = Client.nextId();
                    int source = random.nextInt(10);
                    String path = "/transfers?id=%s&source=%d&target=%d&amount=%d"
                            .formatted(id, source, (source + 1 + random.nextInt(9)) % 10, 1 + random.nextInt(50));
                    statuses.put(id, app.client().post(path, "X-Request-Id", id).status());
                }
                return null;
            });
        }
        ExecutorService threads = Executors.newFixedThreadPool(clients.size());
        try {
            for (Future<Void> client : threads.invokeAll(clients)) {
                client.get();
            }
        } finally {
            threads.shutdown();
        }
        return statuses;
    }

    private static Map<String, String> lines(TestApp app) {
        return app.logs().events(event -> event.getLoggerName().equals(Logs.REQUEST_LOGGER)).stream()
                .collect(Collectors.toMap(
                        event -> event.getMDCPropertyMap().get("requestId"), event -> event.getFormattedMessage()));
    }

    private static Set<String> rows() throws SQLException {
        Set<String> ids = new HashSet<>();
        try (Connection connection = DATABASE.connect();
                ResultSet result = connection.createStatement().executeQuery("select id from transfer")) {
            while (result.next()) {
                ids.add(result.getString(1));
            }
        }
        return ids;
    }

    /** PostgreSQL undoes a SET with a rollback, and takes no isolation level after one. */
    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aTenantsSchemaIsSetBeforeTheTransactionBegins(boolean withSql) {
        try (TestApp app = DataAccess.JPA
                .application(EntryDatabase.POSTGRESQL, ScriptedHandlers.class, SchemaPerTenant.class)
                .property("spring.datasource.hikari.connection-init-sql", "set search_path to public")
                .property("test.with-sql", withSql)
                .start()) {
            Entries entries = app.bean(Entries.class);
            String path = app.bean(ScriptedHandlers.class).path(() -> {
                entries.serializably("rejected");
                TransactionSynchronizationManager.registerSynchronization(new TransactionSynchronization() {
                    @Override
                    public void afterCompletion(int status) {
                        entries.insert("audit");
                    }
                });
                return ResponseEntity.status(422).build();
            });

            assertThat(app.client().post(path + "/annotated").status()).isEqualTo(422);
            assertThat(EntryDatabase.POSTGRESQL.has("rejected")).isFalse();
            assertThat(EntryDatabase.POSTGRESQL.has("audit")).isTrue();
        }
    }

    record SchemaPerTenant(Environment environment)
            implements BeanPostProcessor, CurrentTenantIdentifierResolver<String> {

        @Override
        public Object postProcessBeforeInitialization(Object bean, String name) {
            if (bean instanceof LocalContainerEntityManagerFactoryBean factory) {
                Schemas schemas =
                        new Schemas(factory.getDataSource(), environment.getProperty("test.with-sql", boolean.class));
                factory.getJpaPropertyMap().put("hibernate.tenant_identifier_resolver", this);
                factory.getJpaPropertyMap().put("hibernate.multi_tenant_connection_provider", schemas);
            }
            return bean;
        }

        @Override
        public String resolveCurrentTenantIdentifier() {
            return Fork.own("bookend_tx");
        }

        @Override
        public boolean validateExistingCurrentSessions() {
            return false;
        }
    }

    @SuppressWarnings("serial")
    static class Schemas extends AbstractDataSourceBasedMultiTenantConnectionProviderImpl<String> {

        private final DataSource pool;
        private final boolean withSql;

        Schemas(DataSource pool, boolean withSql) {
            this.pool = pool;
            this.withSql = withSql;
        }

        @Override
        protected DataSource selectAnyDataSource() {
            return pool;
        }

        @Override
        protected DataSource selectDataSource(String tenant) {
            return pool;
        }

        @Override
        public Connection getConnection(String tenant) throws SQLException {
            Connection connection = pool.getConnection();
            if (withSql) {
                connection.createStatement().execute("set search_path to " + tenant);
            } else {
                connection.setSchema(tenant);
            }
            return connection;
        }
    }

    @RestController
    static class Bank {

        private final JdbcTemplate jdbc;

        Bank(JdbcTemplate jdbc) {
            this.jdbc = jdbc;
        }

        @PostMapping("/transfers")
        @ResponseStatus(HttpStatus.CREATED)
        @RequestTransaction(isolation = Isolation.SERIALIZABLE, attempts = 5)
        void transfer(String id, int source, int target, int amount) {
            // In the order of the ids: PostgreSQL takes a second to notice a deadlock.
            add(Math.min(source, target), source < target ? -amount : amount);
            add(Math.max(source, target), source < target ? amount : -amount);
            jdbc.update("insert into transfer values (?, ?, ?, ?)", id, source, amount, target);
        }

        /** Reads and then writes, which loses updates at any weaker isolation. */
        private void add(int account, int amount) {
            for (int balance : jdbc.queryForList("select balance from account where id = ?", Integer.class, account)) {
                jdbc.update("update account set balance = ? where id = ?", balance + amount, account);
            }
        }

        @ExceptionHandler
        @ResponseStatus(HttpStatus.CONFLICT)
        void conflict(DataIntegrityViolationException exception) {}
    }

    @RestController
    record Swallowing(BookingService bookings, Entries entries, AfterResponse afterResponse, AtomicBoolean ran) {

        @Autowired
        Swallowing(BookingService bookings, Entries entries, AfterResponse afterResponse) {
            this(bookings, entries, afterResponse, new AtomicBoolean());
        }

        @PostMapping("/swallow")
        void swallow() {
            entries.within(() -> {
                bookings.book("row");
                TransactionAspectSupport.currentTransactionStatus().flush();
                // Where an AFTER_COMMIT listener runs.
                TransactionSynchronizationManager.registerSynchronization(new TransactionSynchronization() {
                    @Override
                    public void afterCompletion(int status) {
                        afterResponse.run(() -> ran.set(true));
                    }
                });
                assertThatExceptionOfType(DuplicateKeyException.class).isThrownBy(() -> entries.insert("taken"));
            });
        }
    }
}
