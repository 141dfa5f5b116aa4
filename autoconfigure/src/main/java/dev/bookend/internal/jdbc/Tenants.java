package dev.bookend.internal.jdbc;

import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Stream;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.util.ClassUtils;

/**
 * The databases or schemas behind one of the application's data sources: the targets of a router, the tenants of
 * Hibernate, or else only the one. Each is named by a data source that leads to it from any thread.
 */
final class Tenants {

    private final DataSource dataSource;

    private final @Nullable DatabaseRouter router;

    private final @Nullable Supplier<DataSource> ofHibernate;

    Tenants(DataSource dataSource, BeanFactory beans) {
        boolean hasHibernate = Stream.of("org.hibernate.Session", "org.springframework.orm.jpa.EntityManagerHolder")
                .allMatch(name -> ClassUtils.isPresent(name, Tenants.class.getClassLoader()));
        this.dataSource = dataSource;
        this.router = DatabaseRouter.behind(dataSource);
        this.ofHibernate = hasHibernate ? HibernateTenant.tenantsOf(dataSource, beans) : null;
    }

    /** The tenants that are known before any is used. Hibernate keeps no list of its tenants. */
    List<DataSource> listed() {
        if (ofHibernate != null) {
            return List.of();
        }
        return router != null ? router.databases().toList() : List.of(dataSource);
    }

    /** The tenant in which a transaction would run if the calling thread began it now. */
    DataSource current() {
        if (ofHibernate != null) {
            return ofHibernate.get();
        }
        return router != null ? router.database() : dataSource;
    }

    /** Whether the application's data source leads to the {@link #current} one outside a transaction too. */
    boolean followedByDataSource() {
        return ofHibernate == null;
    }
}
