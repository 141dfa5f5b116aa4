package dev.bookend.transaction.internal.resource;

import dev.bookend.internal.jdbc.DatabaseRouter;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.sql.Connection;
import java.time.Duration;
import java.util.Arrays;
import java.util.Optional;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.springframework.aop.framework.AopProxyUtils;
import org.springframework.jdbc.datasource.ConnectionHolder;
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

    private final @Nullable DataSource dataSource;

    private final SingletonSupplier<Optional<DatabaseRouter>> router = SingletonSupplier.of(this::findRouter);

    public TransactionResources(PlatformTransactionManager manager) {
        this.manager = manager;
        Object proxied = AopProxyUtils.getSingletonTarget(manager);
        Object target = proxied != null ? proxied : manager;
        Object factory = target instanceof ResourceTransactionManager local ? local.getResourceFactory() : null;
        this.entities = new LoadedEntities(factory);
        this.dataSource = factory instanceof DataSource source ? source : dataSourceOf(target);
    }

    /**
     * Uses reflection, since JPA's and Hibernate's managers share the getter but no type,
     * and Hibernate's has moved between versions.
     */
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

    /** The manager's data source, or {@code null} if it has no single one, as MongoDB's has not. */
    public @Nullable DataSource dataSource() {
        return dataSource;
    }

    /** What holds the connection that Spring has bound to this thread for the {@link #dataSource}. */
    @Nullable
    ConnectionHolder holder() {
        return dataSource != null
                        && TransactionSynchronizationManager.getResource(dataSource) instanceof ConnectionHolder holder
                ? holder
                : null;
    }

    @Nullable
    DatabaseRouter router() {
        return router.obtain().orElse(null);
    }

    private Optional<DatabaseRouter> findRouter() {
        return Optional.ofNullable(dataSource != null ? DatabaseRouter.behind(dataSource) : null);
    }

    /** Whether this is the manager's {@code DataSource}, however either of the two is proxied. */
    public boolean uses(@Nullable DataSource other) {
        return dataSource != null
                && other != null
                && TransactionSynchronizationUtils.unwrapResourceIfNecessary(dataSource)
                        .equals(TransactionSynchronizationUtils.unwrapResourceIfNecessary(other));
    }

    /** Shortens the time-out of this thread's transaction, which has just begun. */
    void expireIn(Duration time) {
        Object factory = manager instanceof ResourceTransactionManager local ? local.getResourceFactory() : null;
        for (Object key : Arrays.asList(dataSource, factory)) {
            if (key != null
                    && TransactionSynchronizationManager.getResource(key) instanceof ResourceHolderSupport holder) {
                holder.setTimeoutInMillis(time.toMillis());
            }
        }
    }

    /** The connection of this thread's transaction, which asks its data source for one if it has not yet. */
    @Nullable
    Connection claimConnection() {
        Connection ofSession = entities.connection();
        ConnectionHolder holder = ofSession == null ? holder() : null;
        return holder != null ? holder.getConnection() : ofSession;
    }

    /** The connection of this thread's transaction, if it is known to have taken one. */
    @Nullable
    Connection connectionInUse() {
        ConnectionHolder holder = holder();
        return holder != null && !entities.awaitsConnection() ? holder.getConnection() : null;
    }
}
