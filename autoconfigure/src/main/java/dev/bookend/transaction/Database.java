package dev.bookend.transaction;

import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.springframework.aop.framework.AopProxyUtils;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.support.ResourceTransactionManager;
import org.springframework.util.ClassUtils;

/** A transaction manager, with as much of what lies behind it as we can reach. JDBC, JPA and Hibernate are optional. */
final class Database {

    private final PlatformTransactionManager manager;

    private final LoadedEntities entities;

    private final @Nullable JdbcConnection connection;

    Database(PlatformTransactionManager manager) {
        this.manager = manager;
        Object proxied = AopProxyUtils.getSingletonTarget(manager);
        Object target = proxied != null ? proxied : manager;
        DataSource dataSource = null;
        LoadedEntities context = LoadedEntities.NONE;
        if (isPresent("jakarta.persistence.EntityManager")
                && isPresent("org.springframework.orm.jpa.JpaTransactionManager")) {
            context = JpaEntities.of(target, isPresent("org.hibernate.Session"));
            dataSource = JpaEntities.dataSource(target);
        }
        if (target instanceof ResourceTransactionManager resources
                && resources.getResourceFactory() instanceof DataSource source) {
            dataSource = source;
        }
        this.entities = context;
        this.connection = dataSource != null ? new JdbcConnection(dataSource) : null;
    }

    private static boolean isPresent(String className) {
        return ClassUtils.isPresent(className, Database.class.getClassLoader());
    }

    PlatformTransactionManager manager() {
        return manager;
    }

    LoadedEntities entities() {
        return entities;
    }

    /** Null for a manager that has no single {@code DataSource}, such as JTA's. */
    @Nullable
    JdbcConnection connection() {
        return connection;
    }
}
