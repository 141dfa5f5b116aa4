package dev.bookend.internal.jdbc;

import java.lang.reflect.Method;
import java.sql.SQLException;
import java.util.Objects;
import java.util.stream.Stream;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.springframework.aop.framework.AopProxyUtils;
import org.springframework.jdbc.datasource.DelegatingDataSource;
import org.springframework.jdbc.datasource.LazyConnectionDataSourceProxy;
import org.springframework.jdbc.datasource.lookup.AbstractRoutingDataSource;
import org.springframework.util.ReflectionUtils;

/**
 * An {@link AbstractRoutingDataSource}, wherever it is among a data source's wrappers.
 *
 * @param deferred whether the application's own lazy proxy puts the choice off until the first statement
 */
public record DatabaseRouter(AbstractRoutingDataSource router, boolean deferred) {

    public static final String DETERMINE_TARGET = "determineTargetDataSource";

    /** Spring has no public way to ask a router for its target without taking a connection. */
    private static final Method TARGET =
            Objects.requireNonNull(ReflectionUtils.findMethod(AbstractRoutingDataSource.class, DETERMINE_TARGET));

    static {
        ReflectionUtils.makeAccessible(TARGET);
    }

    private static @Nullable DatabaseRouter in(DataSource dataSource) {
        boolean deferred = false;
        Object link = dataSource;
        while (link != null) {
            Object proxied = AopProxyUtils.getSingletonTarget(link);
            if (proxied != null) {
                link = proxied;
            } else if (link instanceof AbstractRoutingDataSource router) {
                return new DatabaseRouter(router, deferred);
            } else {
                deferred |= link instanceof LazyConnectionDataSourceProxy;
                link = link instanceof DelegatingDataSource wrapper ? wrapper.getTargetDataSource() : null;
            }
        }
        return null;
    }

    /**
     * Finds the router, even behind other libraries' wrappers. A data source that is still starting may forbid that.
     */
    public static @Nullable DatabaseRouter behind(DataSource dataSource) {
        DatabaseRouter found = in(dataSource);
        try {
            return found == null && dataSource.isWrapperFor(AbstractRoutingDataSource.class)
                    ? in(dataSource.unwrap(AbstractRoutingDataSource.class))
                    : found;
        } catch (SQLException | RuntimeException ex) {
            // The data source lets nobody look inside.
            return null;
        }
    }

    /** Each data source that a connection can come from. */
    Stream<DataSource> databases() {
        return Stream.concat(
                        router.getResolvedDataSources().values().stream(),
                        Stream.ofNullable(router.getResolvedDefaultDataSource()))
                .flatMap(target -> {
                    DatabaseRouter next = in(target);
                    return next != null ? next.databases() : Stream.of(target);
                })
                .distinct();
    }

    /** Where a connection would come from now. */
    public DataSource database() {
        DataSource target = (DataSource) Objects.requireNonNull(ReflectionUtils.invokeMethod(TARGET, router));
        DatabaseRouter next = in(target);
        return next != null ? next.database() : target;
    }
}
