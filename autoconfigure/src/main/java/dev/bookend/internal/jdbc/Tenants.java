package dev.bookend.internal.jdbc;

import java.lang.reflect.Method;
import java.sql.SQLException;
import java.util.List;
import java.util.Objects;
import java.util.function.Supplier;
import java.util.stream.Stream;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.springframework.aop.framework.AopProxyUtils;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.jdbc.datasource.lookup.AbstractRoutingDataSource;
import org.springframework.util.ClassUtils;
import org.springframework.util.ReflectionUtils;

/**
 * The databases or schemas behind one of the application's data sources: the targets of a router, the tenants of
 * Hibernate, or else only the one. Each is named by a data source that leads to it from any thread.
 */
final class Tenants {

    /** Spring has no public way to ask a router for its target without taking a connection. */
    private static final Method DETERMINE_TARGET = Objects.requireNonNull(
            ReflectionUtils.findMethod(AbstractRoutingDataSource.class, "determineTargetDataSource"));

    static {
        ReflectionUtils.makeAccessible(DETERMINE_TARGET);
    }

    private final DataSource dataSource;

    private final @Nullable Supplier<DataSource> ofHibernate;

    Tenants(DataSource dataSource, BeanFactory beans) {
        boolean hasHibernate = Stream.of("org.hibernate.Session", "org.springframework.orm.jpa.EntityManagerHolder")
                .allMatch(name -> ClassUtils.isPresent(name, Tenants.class.getClassLoader()));
        this.dataSource = dataSource;
        this.ofHibernate = hasHibernate ? HibernateTenant.tenantsOf(dataSource, beans) : null;
    }

    /** Those that are known before any is used. Hibernate has no list of its tenants. */
    List<DataSource> listed() {
        return ofHibernate != null ? List.of() : targetsOf(dataSource);
    }

    /** The one in which a transaction would run if the calling thread began it now. */
    DataSource current() {
        return ofHibernate != null ? ofHibernate.get() : currentTargetOf(dataSource);
    }

    /** Whether the application's data source leads to the {@link #current} one outside a transaction too. */
    boolean followedByDataSource() {
        return ofHibernate == null;
    }

    private static List<DataSource> targetsOf(DataSource source) {
        AbstractRoutingDataSource router = routerIn(source);
        if (router == null) {
            return List.of(source);
        }
        return Stream.concat(
                        router.getResolvedDataSources().values().stream(),
                        Stream.ofNullable(router.getResolvedDefaultDataSource()))
                .flatMap(target -> targetsOf(target).stream())
                .distinct()
                .toList();
    }

    private static DataSource currentTargetOf(DataSource source) {
        AbstractRoutingDataSource router = routerIn(source);
        return router != null && ReflectionUtils.invokeMethod(DETERMINE_TARGET, router) instanceof DataSource target
                ? currentTargetOf(target)
                : source;
    }

    private static @Nullable AbstractRoutingDataSource routerIn(DataSource source) {
        if (AopProxyUtils.getSingletonTarget(source) instanceof DataSource proxied) {
            return routerIn(proxied);
        }
        try {
            return source.isWrapperFor(AbstractRoutingDataSource.class)
                    ? source.unwrap(AbstractRoutingDataSource.class)
                    : null;
        } catch (SQLException | RuntimeException ex) {
            // A data source that lets nobody look inside counts as one database.
            return null;
        }
    }
}
