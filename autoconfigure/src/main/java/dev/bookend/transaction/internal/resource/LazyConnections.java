package dev.bookend.transaction.internal.resource;

import java.lang.reflect.Modifier;
import java.util.function.Supplier;
import javax.sql.DataSource;
import org.aopalliance.intercept.MethodInterceptor;
import org.jspecify.annotations.Nullable;
import org.springframework.aop.framework.ProxyFactory;
import org.springframework.aop.support.NameMatchMethodPointcutAdvisor;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.jdbc.datasource.LazyConnectionDataSourceProxy;

/**
 * Gives a request transaction a connection that is taken from the pool only at its first statement.
 *
 * <p>Replacing the bean with a {@link LazyConnectionDataSourceProxy} would break each injection by the pool's own type,
 * and change every other transaction too. This proxy keeps the type, and differs only while ours begins.
 */
public final class LazyConnections implements BeanPostProcessor {

    @SuppressWarnings("ThreadLocalUsage") // One for each application, and set only while a transaction begins.
    private final ThreadLocal<@Nullable Boolean> wanted = new ThreadLocal<>();

    <T> T during(Supplier<T> begin) {
        wanted.set(true);
        try {
            return begin.get();
        } finally {
            // Not remove(), which costs a call into the JVM and a new entry for every transaction.
            wanted.set(null);
        }
    }

    @Override
    public Object postProcessAfterInitialization(Object bean, String beanName) {
        if (!(bean instanceof DataSource pool) || bean instanceof LazyConnectionDataSourceProxy) {
            return bean;
        }
        DataSource lazy = new LazyConnectionDataSourceProxy(pool);
        MethodInterceptor interceptor = call -> {
            if (wanted.get() == null || call.getArguments().length > 0) {
                return call.proceed();
            }
            // A routing data source asks another of these proxies, which must then be the real thing.
            wanted.set(null);
            return lazy.getConnection();
        };
        NameMatchMethodPointcutAdvisor advisor = new NameMatchMethodPointcutAdvisor(interceptor);
        advisor.setMappedName("getConnection");
        ProxyFactory proxy = new ProxyFactory(pool);
        int modifiers = pool.getClass().getModifiers();
        proxy.setProxyTargetClass(Modifier.isPublic(modifiers) && !Modifier.isFinal(modifiers));
        proxy.addAdvisor(advisor);
        // Lets every other method go straight to the pool.
        proxy.setFrozen(true);
        return proxy.getProxy();
    }
}
