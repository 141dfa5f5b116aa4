package dev.bookend.transaction.internal.resource;

import dev.bookend.internal.jdbc.DatabaseRouter;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.sql.Connection;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.springframework.aop.framework.AopProxyUtils;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.support.ResourceHolderSupport;
import org.springframework.transaction.support.ResourceTransactionManager;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionSynchronizationUtils;
import org.springframework.util.ClassUtils;
import org.springframework.util.ReflectionUtils;
import org.springframework.util.function.SingletonSupplier;

/** A transaction manager, with as much of what lies behind it as we can reach. JDBC, JPA and Hibernate are optional. */
public final class TransactionResources {

    static final String DATA_SOURCE_GETTER = "getDataSource";

    private final PlatformTransactionManager manager;

    private final LoadedEntities entities;

    private final @Nullable JdbcConnection connection;

    private final SingletonSupplier<Optional<DatabaseRouter>> router = SingletonSupplier.of(this::findRouter);

    public TransactionResources(PlatformTransactionManager manager) {
        this.manager = manager;
        Object proxied = AopProxyUtils.getSingletonTarget(manager);
        Object target = proxied != null ? proxied : manager;
        Object factory = target instanceof ResourceTransactionManager local ? local.getResourceFactory() : null;
        this.entities = new LoadedEntities(factory);
        DataSource dataSource = factory instanceof DataSource source ? source : dataSourceOf(target);
        this.connection = dataSource != null ? new JdbcConnection(dataSource) : null;
    }

    /** JPA's and Hibernate's managers share this method but no type, and Hibernate's has moved between versions. */
    private static @Nullable DataSource dataSourceOf(Object manager) {
        Method getter = ClassUtils.getMethodIfAvailable(manager.getClass(), DATA_SOURCE_GETTER);
        return getter != null
                        && Modifier.isPublic(getter.getDeclaringClass().getModifiers())
                        && ReflectionUtils.invokeMethod(getter, manager) instanceof DataSource source
                ? source
                : null;
    }

    PlatformTransactionManager manager() {
        return manager;
    }

    public LoadedEntities entities() {
        return entities;
    }

    /** Null for a manager that has no single {@code DataSource}, such as MongoDB's. */
    public @Nullable JdbcConnection connection() {
        return connection;
    }

    @Nullable
    DatabaseRouter router() {
        return router.obtain().orElse(null);
    }

    private Optional<DatabaseRouter> findRouter() {
        return connection != null
                ? Optional.ofNullable(DatabaseRouter.behind(connection.dataSource()))
                : Optional.empty();
    }

    /** Whether this is the manager's {@code DataSource}, however either of the two is proxied. */
    public boolean uses(DataSource dataSource) {
        return connection != null
                && TransactionSynchronizationUtils.unwrapResourceIfNecessary(connection.dataSource())
                        .equals(TransactionSynchronizationUtils.unwrapResourceIfNecessary(dataSource));
    }

    /** Shortens the time-out of this thread's transaction, which has just begun. */
    void expireIn(Duration time) {
        List<Object> keys = new ArrayList<>(2);
        if (connection != null) {
            keys.add(connection.dataSource());
        }
        if (manager instanceof ResourceTransactionManager local) {
            keys.add(local.getResourceFactory());
        }
        for (Object key : keys) {
            if (TransactionSynchronizationManager.getResource(key) instanceof ResourceHolderSupport holder) {
                holder.setTimeoutInMillis(time.toMillis());
            }
        }
    }

    /** The connection of this thread's transaction, which asks its data source for one if it has not yet. */
    @Nullable
    Connection claimConnection() {
        Connection ofSession = entities.connection();
        return ofSession != null || connection == null ? ofSession : connection.bound();
    }

    /** The connection of this thread's transaction, if it is known to have taken one. */
    @Nullable
    Connection connectionInUse() {
        return connection != null && !entities.awaitsConnection() ? connection.bound() : null;
    }
}
