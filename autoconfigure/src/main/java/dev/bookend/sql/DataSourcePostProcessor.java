package dev.bookend.sql;

import dev.bookend.lifecycle.internal.BeanProxy;
import java.lang.reflect.Method;
import java.sql.Connection;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import javax.sql.DataSource;
import org.aopalliance.intercept.MethodInterceptor;
import org.aopalliance.intercept.MethodInvocation;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.aop.framework.AopProxyUtils;
import org.springframework.beans.factory.FactoryBean;
import org.springframework.beans.factory.config.BeanDefinition;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.beans.factory.support.RootBeanDefinition;
import org.springframework.core.Ordered;
import org.springframework.jdbc.datasource.LazyConnectionDataSourceProxy;
import org.springframework.util.ClassUtils;

/** Has each {@link DataSource} bean time the wait for a connection, and hand out connections that are watched. */
final class DataSourcePostProcessor implements BeanPostProcessor, Ordered {

    private static final Logger log = LoggerFactory.getLogger(DataSourcePostProcessor.class);

    private static final boolean SPRING_JDBC = ClassUtils.isPresent(
            "org.springframework.jdbc.datasource.LazyConnectionDataSourceProxy",
            DataSourcePostProcessor.class.getClassLoader());

    private final ConfigurableListableBeanFactory beans;
    private final Set<Object> proxies = Collections.synchronizedSet(Collections.newSetFromMap(new WeakHashMap<>()));

    /** Set later, since a post-processor's dependencies would be made too early to be post-processed themselves. */
    private volatile Supplier<@Nullable RequestQueries> queries = () -> null;

    DataSourcePostProcessor(ConfigurableListableBeanFactory beans) {
        this.beans = beans;
    }

    void reportTo(Supplier<@Nullable RequestQueries> queries) {
        this.queries = queries;
    }

    private @Nullable RequestQueries currentQueries() {
        return queries.get();
    }

    boolean watchesAny() {
        return !proxies.isEmpty();
    }

    /** First, and so next to the pool. Outside a proxy that makes connections lazy, the wait would not be seen. */
    @Override
    public int getOrder() {
        return HIGHEST_PRECEDENCE;
    }

    @Override
    public Object postProcessAfterInitialization(Object bean, String beanName) {
        if (bean instanceof DataSource dataSource) {
            if (canBeReplaced(dataSource, beanName)) {
                return watch(dataSource);
            }
            log.warn(
                    "The SQL of the DataSource '{}' is not watched: a proxy cannot extend {}, which is final or has a"
                            + " final method. Declare the bean's type as DataSource",
                    beanName,
                    bean.getClass().getName());
        }
        return bean;
    }

    private boolean canBeReplaced(DataSource bean, String name) {
        return BeanProxy.keepsType(bean)
                || (beans.containsBeanDefinition(name) && isDeclaredByInterface(beans.getMergedBeanDefinition(name)));
    }

    private static boolean isDeclaredByInterface(BeanDefinition definition) {
        Method factory = definition instanceof RootBeanDefinition root ? root.getResolvedFactoryMethod() : null;
        Class<?> type = factory != null
                ? factory.getReturnType()
                : definition.getResolvableType().toClass();
        return type.isInterface() || FactoryBean.class.isAssignableFrom(type);
    }

    private DataSource watch(DataSource dataSource) {
        if (SPRING_JDBC) {
            SpringJdbc.watchBehindLazyProxy(dataSource, target -> isWatched(target) ? target : watch(target));
        }
        DataSource proxy = (DataSource) new Watch(dataSource).proxy.get();
        proxies.add(proxy);
        return proxy;
    }

    private boolean isWatched(@Nullable Object dataSource) {
        return dataSource != null
                && (proxies.contains(dataSource) || isWatched(AopProxyUtils.getSingletonTarget(dataSource)));
    }

    private final class Watch implements MethodInterceptor {

        private final Supplier<@Nullable RequestQueries> current = DataSourcePostProcessor.this::currentQueries;

        private final BeanProxy proxy;

        Watch(DataSource dataSource) {
            proxy = new BeanProxy(
                    dataSource,
                    method -> method.getName().equals("getConnection")
                            || List.of(method.getParameterTypes()).contains(Connection.class),
                    this);
        }

        @Override
        public @Nullable Object invoke(MethodInvocation call) throws Throwable {
            if (call.getMethod().getName().equals("getConnection")) {
                return connect(call);
            }
            // Hikari's evictConnection and Spring's shouldClose know only their own connections.
            @Nullable Object[] arguments = call.getArguments();
            Arrays.setAll(arguments, i -> WatchedObject.unwrap(arguments[i]));
            return call.proceed();
        }

        private @Nullable Object connect(MethodInvocation call) throws Throwable {
            RequestQueries request = current.get();
            long start = System.nanoTime();
            boolean timed = request != null && request.begin(RequestQueries.Activity.WAIT, start);
            try {
                Object result = call.proceed();
                proxy.beanStarted();
                return result instanceof Connection connection ? WatchedConnection.of(connection, current) : result;
            } finally {
                if (request != null && timed) {
                    request.end(RequestQueries.Activity.WAIT, start);
                }
            }
        }
    }

    /** A class of its own, since spring-jdbc is optional. */
    private static final class SpringJdbc {

        /** The application's own lazy proxy may have a pool that is no bean. */
        static void watchBehindLazyProxy(DataSource dataSource, UnaryOperator<DataSource> watch) {
            if (dataSource instanceof LazyConnectionDataSourceProxy lazy && lazy.getTargetDataSource() != null) {
                lazy.setTargetDataSource(watch.apply(lazy.getTargetDataSource()));
            }
        }
    }
}
