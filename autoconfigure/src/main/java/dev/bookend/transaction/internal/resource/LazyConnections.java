package dev.bookend.transaction.internal.resource;

import java.lang.reflect.Modifier;
import java.lang.reflect.Proxy;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import javax.sql.DataSource;
import org.aopalliance.intercept.MethodInterceptor;
import org.aopalliance.intercept.MethodInvocation;
import org.jspecify.annotations.Nullable;
import org.springframework.aop.framework.ProxyFactory;
import org.springframework.aop.support.AopUtils;
import org.springframework.aop.support.NameMatchMethodPointcutAdvisor;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.jdbc.datasource.LazyConnectionDataSourceProxy;
import org.springframework.util.ClassUtils;
import org.springframework.util.ReflectionUtils;

/**
 * Gives a request transaction a connection that is taken from the pool only when it is first needed.
 *
 * <p>Replacing the bean with a {@link LazyConnectionDataSourceProxy} would break each injection by the pool's own type,
 * and change every other transaction too. This proxy keeps the type, and differs only while ours begins.
 */
public final class LazyConnections implements BeanPostProcessor {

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
    public LazyConnections(boolean everyPool, BooleanSupplier inUse) {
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
        if (!canBeProxied(pool.getClass())) {
            notProxied.add(pool);
            return bean;
        }
        if (routes) {
            proxiesRouter = true;
        }
        return new PoolProxy(pool).proxy;
    }

    /** Only where the proxy can take the bean's place in every injection and every call. */
    private static boolean canBeProxied(Class<?> type) {
        Class<?> own = ClassUtils.getUserClass(type);
        return Proxy.isProxyClass(type)
                || (!Modifier.isFinal(own.getModifiers())
                        && !own.isSealed()
                        && Arrays.stream(own.getDeclaredConstructors())
                                .anyMatch(constructor -> !Modifier.isPrivate(constructor.getModifiers()))
                        && Arrays.stream(own.getMethods())
                                .noneMatch(method -> method.getDeclaringClass() != Object.class
                                        && Modifier.isFinal(method.getModifiers())));
    }

    private final class PoolProxy implements MethodInterceptor {

        private final DataSource pool;

        private final LazyPool lazy;

        private final Object proxy;

        private volatile boolean started;

        PoolProxy(DataSource pool) {
            this.pool = pool;
            this.lazy = new LazyPool(pool, this::started);
            NameMatchMethodPointcutAdvisor advisor = new NameMatchMethodPointcutAdvisor(this);
            advisor.setMappedName("getConnection");
            ProxyFactory factory = new ProxyFactory(pool);
            factory.setProxyTargetClass(!Proxy.isProxyClass(pool.getClass()));
            factory.addAdvisor(advisor);
            // Lets every other method go straight to the pool.
            factory.setFrozen(true);
            this.proxy = factory.getProxy();
            copyFields();
        }

        @Override
        public @Nullable Object invoke(MethodInvocation call) throws Throwable {
            RequestConnection request = wanted.get();
            if (request == null || call.getArguments().length > 0) {
                Object connection = call.proceed();
                started();
                return connection;
            }
            // A routing data source asks another of these proxies, which must then be the real thing.
            wanted.set(null);
            return lazy.connectionFor(request);
        }

        private void started() {
            if (!started) {
                started = true;
                copyFields();
            }
        }

        /**
         * For its gauges and for a checkpoint, Boot reads a field of Hikari's, which a proxy has but leaves empty.
         * Hikari sets it with the first connection.
         */
        private void copyFields() {
            if (pool.getClass().isInstance(proxy)
                    && !Proxy.isProxyClass(pool.getClass())
                    && !AopUtils.isAopProxy(pool)) {
                ReflectionUtils.shallowCopyFieldState(pool, proxy);
            }
        }
    }
}
