package dev.bookend.transaction.internal.resource;

import dev.bookend.internal.BeanProxy;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import javax.sql.DataSource;
import org.aopalliance.intercept.MethodInterceptor;
import org.aopalliance.intercept.MethodInvocation;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.jdbc.datasource.LazyConnectionDataSourceProxy;

/**
 * Gives a request transaction a connection that is taken from the pool only when it is first needed.
 *
 * <p>Replacing the bean with a {@link LazyConnectionDataSourceProxy} would break each injection by the pool's own type,
 * and change every other transaction too. This proxy keeps the type, and differs only while ours begins.
 */
public final class WatchingPostProcessor implements BeanPostProcessor {

    @SuppressWarnings("ThreadLocalUsage") // One for each application, and set only while a transaction begins.
    private final ThreadLocal<@Nullable RequestConnection> wanted = new ThreadLocal<>();

    private final List<DataSource> notProxied = new CopyOnWriteArrayList<>();

    private final boolean everyPool;

    private final BooleanSupplier inUse;

    private volatile boolean proxiesRouter;

    /**
     * Acts on every data source, or else only on those that route, which cannot do without.
     *
     * @param inUse whether any handler gets a transaction. If none does, the beans stay as they are
     */
    public WatchingPostProcessor(boolean everyPool, BooleanSupplier inUse) {
        this.everyPool = everyPool;
        this.inUse = inUse;
    }

    boolean serves(TransactionResources resources) {
        return everyPool
                && resources.connection() != null
                && (notProxied.isEmpty() || notProxied.stream().noneMatch(resources::uses));
    }

    <T> T during(RequestConnection connection, Supplier<T> begin) {
        wanted.set(connection);
        try {
            T begun = begin.get();
            if (proxiesRouter) {
                connection.claim();
            }
            return begun;
        } finally {
            // Not remove(), which costs a call into the JVM and a new entry for every transaction.
            wanted.set(null);
        }
    }

    @Override
    public Object postProcessAfterInitialization(Object bean, String beanName) {
        if (!(bean instanceof DataSource pool)) {
            return bean;
        }
        boolean routes = DatabaseRouter.in(pool) != null;
        boolean needed = routes ? inUse.getAsBoolean() : everyPool && !(pool instanceof LazyConnectionDataSourceProxy);
        if (!needed) {
            return bean;
        }
        if (!BeanProxy.keepsType(pool)) {
            notProxied.add(pool);
            return bean;
        }
        if (routes) {
            proxiesRouter = true;
        }
        return new PoolProxy(pool).proxy.get();
    }

    private final class PoolProxy implements MethodInterceptor {

        private final LazyPool lazy;

        private final BeanProxy proxy;

        PoolProxy(DataSource pool) {
            this.proxy = new BeanProxy(pool, method -> method.getName().equals("getConnection"), this);
            this.lazy = new LazyPool(pool, proxy::beanStarted);
        }

        @Override
        public @Nullable Object invoke(MethodInvocation call) throws Throwable {
            RequestConnection request = wanted.get();
            if (request == null || call.getArguments().length > 0) {
                Object connection = call.proceed();
                proxy.beanStarted();
                return connection;
            }
            // A routing data source asks another of these proxies, which must then be the real thing.
            wanted.set(null);
            return lazy.connectionFor(request);
        }
    }
}
