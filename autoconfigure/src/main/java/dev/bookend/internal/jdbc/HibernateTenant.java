package dev.bookend.internal.jdbc;

import jakarta.persistence.EntityManagerFactory;
import java.lang.reflect.Proxy;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLFeatureNotSupportedException;
import java.util.Objects;
import java.util.function.Supplier;
import javax.sql.DataSource;
import org.hibernate.SessionFactory;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.engine.spi.SessionImplementor;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.jdbc.datasource.AbstractDataSource;
import org.springframework.orm.jpa.EntityManagerFactoryInfo;
import org.springframework.orm.jpa.EntityManagerHolder;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionSynchronizationUtils;

/**
 * Leads to the schema or database of one tenant of Hibernate's, from any thread. The application's own data source
 * does not, since Hibernate switches to the tenant only after it has taken a connection.
 */
final class HibernateTenant extends AbstractDataSource {

    /** Since Hibernate 7.1, this setting gives each tenant a schema without a {@code MultiTenantConnectionProvider}. */
    private static final String SCHEMA_MAPPER = "hibernate.multi_tenant.schema_mapper";

    private final SessionFactoryImplementor sessions;

    private final Object tenant;

    private HibernateTenant(SessionFactoryImplementor sessions, Object tenant) {
        this.sessions = sessions;
        this.tenant = tenant;
    }

    /** Returns what supplies the calling thread's tenant, or {@code null} if Hibernate keeps none apart here. */
    static @Nullable Supplier<DataSource> tenantsOf(DataSource dataSource, BeanFactory beans) {
        for (EntityManagerFactory factory : beans.getBeanProvider(EntityManagerFactory.class)) {
            if (factory instanceof EntityManagerFactoryInfo info
                    && info.getDataSource() != null
                    && unproxied(info.getDataSource()).equals(unproxied(dataSource))
                    && info.getNativeEntityManagerFactory() instanceof SessionFactoryImplementor sessions
                    && (sessions.getSessionFactoryOptions().isMultiTenancyEnabled()
                            || factory.getProperties().containsKey(SCHEMA_MAPPER))) {
                return () -> {
                    Object tenant = currentTenant(factory, sessions);
                    return tenant != null ? new HibernateTenant(sessions, tenant) : dataSource;
                };
            }
        }
        return null;
    }

    private static Object unproxied(DataSource dataSource) {
        return TransactionSynchronizationUtils.unwrapResourceIfNecessary(dataSource);
    }

    /** A session that is open already, as under open-in-view, keeps the tenant with which it was opened. */
    private static @Nullable Object currentTenant(EntityManagerFactory factory, SessionFactoryImplementor sessions) {
        if (TransactionSynchronizationManager.getResource(factory) instanceof EntityManagerHolder open) {
            return open.getEntityManager().unwrap(SessionImplementor.class).getTenantIdentifierValue();
        }
        var resolver = sessions.getCurrentTenantIdentifierResolver();
        return resolver != null ? resolver.resolveCurrentTenantIdentifier() : null;
    }

    /** Borrows the connection of a new session. Closing it closes the session, so Hibernate can undo its switch. */
    @Override
    public Connection getConnection() {
        // SessionFactoryImplementor declares withOptions() with another return type in Hibernate 7 than in 6.
        SessionFactory factory = sessions;
        SessionImplementor session =
                factory.withOptions().tenantIdentifier(tenant).openSession().unwrap(SessionImplementor.class);
        try {
            return closing(
                    session, session.getJdbcCoordinator().getLogicalConnection().getPhysicalConnection());
        } catch (RuntimeException ex) {
            session.close();
            throw ex;
        }
    }

    private static Connection closing(SessionImplementor session, Connection connection) {
        Class<?>[] types = {Connection.class};
        return (Connection) Proxy.newProxyInstance(types[0].getClassLoader(), types, (proxy, method, arguments) -> {
            if (method.getName().equals("close")) {
                session.close();
                return null;
            }
            return WatchedConnection.proceed(connection, method, arguments);
        });
    }

    @Override
    public Connection getConnection(String username, String password) throws SQLException {
        throw new SQLFeatureNotSupportedException("Hibernate chooses the user of a tenant's connection");
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof HibernateTenant that && sessions.equals(that.sessions) && tenant.equals(that.tenant);
    }

    @Override
    public int hashCode() {
        return Objects.hash(sessions, tenant);
    }
}
