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

    private final PersistenceContext persistenceContext;

    private final @Nullable JdbcConnection connection;

    Database(PlatformTransactionManager manager) {
        this.manager = manager;
        Object proxied = AopProxyUtils.getSingletonTarget(manager);
        Object target = proxied != null ? proxied : manager;
        DataSource dataSource = null;
        PersistenceContext context = PersistenceContext.NONE;
        if (isPresent("jakarta.persistence.EntityManager")
                && isPresent("org.springframework.orm.jpa.JpaTransactionManager")) {
            context = JpaPersistenceContext.of(target, isPresent("org.hibernate.Session"));
            dataSource = JpaPersistenceContext.dataSource(target);
        }
        if (target instanceof ResourceTransactionManager resources
                && resources.getResourceFactory() instanceof DataSource source) {
            dataSource = source;
        }
        this.persistenceContext = context;
        this.connection = dataSource != null ? new JdbcConnection(dataSource) : null;
    }

    private static boolean isPresent(String className) {
        return ClassUtils.isPresent(className, Database.class.getClassLoader());
    }

    PlatformTransactionManager manager() {
        return manager;
    }

    PersistenceContext persistenceContext() {
        return persistenceContext;
    }

    /** Null for a manager that has no single {@code DataSource}, such as JTA's. */
    @Nullable
    JdbcConnection connection() {
        return connection;
    }
}
