package dev.bookend.idempotency;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.DatabaseServer;
import dev.bookend.support.Extra;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import java.nio.charset.StandardCharsets;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import org.hibernate.context.spi.CurrentTenantIdentifierResolver;
import org.hibernate.engine.jdbc.connections.spi.MultiTenantConnectionProvider;
import org.junit.jupiter.api.Test;
import org.springframework.context.Lifecycle;
import org.springframework.core.io.ByteArrayResource;
import org.springframework.core.io.ClassPathResource;
import org.springframework.jdbc.datasource.init.ResourceDatabasePopulator;
import org.springframework.web.context.request.RequestContextHolder;
import org.springframework.web.context.request.ServletRequestAttributes;

/** Hibernate gives each tenant a schema, to which the application's own data source does not lead. */
class HibernateTenantKeyTests extends ShopFixture {

    private static final List<String> TENANTS = List.of("NORTH", "SOUTH");

    HibernateTenantKeyTests() {
        super(DatabaseServer.H2);
    }

    @Override
    TestApp.Builder configure(TestApp.Builder shop) {
        for (String tenant : TENANTS) {
            database.jdbc().execute("drop schema if exists " + tenant + " cascade; create schema " + tenant);
            database.jdbc().execute("create table " + tenant + ".purchase (run varchar(40), intent varchar(40))");
        }
        // One tenant has had its migration, and the other gets its table from Bookend.
        new ResourceDatabasePopulator(
                        new ByteArrayResource("set schema NORTH".getBytes(StandardCharsets.UTF_8)),
                        new ClassPathResource("schema-h2.sql", Idempotent.class))
                .execute(database.dataSource());
        return shop.with(Extra.JPA)
                .property("bookend.idempotency.retention", "1s")
                .property("spring.jpa.properties.hibernate.multi_tenant_connection_provider", Schemas.class.getName())
                .property("spring.jpa.properties.hibernate.tenant_identifier_resolver", Resolver.class.getName());
    }

    @Test
    void eachTenantsRepeatIsReplayedFromItsOwnSchema() {
        String path = buying("keyed");
        for (String tenant : TENANTS) {
            Reply first = post(path, tenant);

            assertReplays(post(path, tenant), first);
            assertThat(count(tenant + ".purchase where intent = '" + key + "'")).isOne();
        }
    }

    @Test
    void theSchemasThatHaveBeenUsedArePurged() {
        post(buying("keyed"), "NORTH");
        assertThat(count("NORTH.bookend_idempotency")).isPositive();
        Lifecycle purge = app.context().getBean("bookendIdempotencyTables", Lifecycle.class);

        purge.start();
        try {
            Wait.until("the purge", () -> count("NORTH.bookend_idempotency") == 0);
        } finally {
            purge.stop();
        }
    }

    private Reply post(String path, String tenant) {
        return client.post(path, Idempotency.HEADER, key, "X-Tenant", tenant);
    }

    private int count(String rows) {
        return database.jdbc().queryForObject("select count(*) from " + rows, Integer.class);
    }

    public static class Resolver implements CurrentTenantIdentifierResolver<String> {

        @Override
        public String resolveCurrentTenantIdentifier() {
            return RequestContextHolder.getRequestAttributes() instanceof ServletRequestAttributes attributes
                    ? attributes.getRequest().getHeader("X-Tenant")
                    : "PUBLIC";
        }

        @Override
        public boolean validateExistingCurrentSessions() {
            return false;
        }
    }

    public static class Schemas implements MultiTenantConnectionProvider<String> {

        private static final long serialVersionUID = 1L;

        @Override
        public Connection getAnyConnection() throws SQLException {
            return Shop.database(DatabaseServer.H2).dataSource().getConnection();
        }

        @Override
        public void releaseAnyConnection(Connection connection) throws SQLException {
            connection.close();
        }

        @Override
        public Connection getConnection(String tenant) throws SQLException {
            Connection connection = getAnyConnection();
            connection.setSchema(tenant);
            return connection;
        }

        @Override
        public void releaseConnection(String tenant, Connection connection) throws SQLException {
            connection.close();
        }

        @Override
        public boolean supportsAggressiveRelease() {
            return false;
        }

        @Override
        public boolean isUnwrappableAs(Class<?> type) {
            return false;
        }

        @Override
        public <T> T unwrap(Class<T> type) {
            throw new UnsupportedOperationException();
        }
    }
}
