package dev.bookend.sql;

import dev.bookend.internal.jdbc.DataSourceProxy;
import java.util.Collections;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.aop.framework.AopProxyUtils;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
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

    /** The supplier is set later, since a post-processor's dependencies are made too early to be post-processed. */
    private volatile Supplier<@Nullable RequestQueries> queries = () -> null;

    DataSourcePostProcessor(ConfigurableListableBeanFactory beans) {
        this.beans = beans;
    }

    void reportTo(Supplier<@Nullable RequestQueries> queries) {
        this.queries = queries;
    }

    boolean watchesAny() {
        return !proxies.isEmpty();
    }

    /** Comes first, to be next to the pool. Outside a proxy that makes connections lazy, it would not see the wait. */
    @Override
    public int getOrder() {
        return HIGHEST_PRECEDENCE;
    }

    @Override
    public Object postProcessAfterInitialization(Object bean, String beanName) {
        if (bean instanceof DataSource dataSource) {
            if (DataSourceProxy.canReplace(dataSource, beanName, beans)) {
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

    private DataSource watch(DataSource dataSource) {
        if (SPRING_JDBC) {
            SpringJdbc.watchBehindLazyProxy(dataSource, target -> isWatched(target) ? target : watch(target));
        }
        DataSource proxy =
                DataSourceProxy.of(dataSource, (asked, source) -> TimedConnection.take(source, () -> queries.get()));
        proxies.add(proxy);
        return proxy;
    }

    private boolean isWatched(@Nullable Object dataSource) {
        return dataSource != null
                && (proxies.contains(dataSource) || isWatched(AopProxyUtils.getSingletonTarget(dataSource)));
    }

    /** Keeps spring-jdbc, which is optional, from being loaded where it is absent. */
    private static final class SpringJdbc {

        /** Watches the pool behind an application's own lazy proxy, since that pool may be no bean. */
        static void watchBehindLazyProxy(DataSource dataSource, UnaryOperator<DataSource> watch) {
            if (dataSource instanceof LazyConnectionDataSourceProxy lazy && lazy.getTargetDataSource() != null) {
                lazy.setTargetDataSource(watch.apply(lazy.getTargetDataSource()));
            }
        }
    }
}
