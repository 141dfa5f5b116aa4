package dev.bookend.transaction.internal.resource;

import dev.bookend.internal.jdbc.DataSourceProxy;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.function.BooleanSupplier;
import javax.sql.DataSource;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.beans.factory.support.MergedBeanDefinitionPostProcessor;
import org.springframework.beans.factory.support.RootBeanDefinition;
import org.springframework.jdbc.datasource.TransactionAwareDataSourceProxy;

/**
 * Puts a proxy in the place of each {@link DataSource} bean, through which a request transaction gets a connection that
 * is watched. The proxy keeps the bean's class, and outside a request transaction it changes nothing.
 *
 * <p>Spring runs this kind of post-processor last, so the proxy is outside those of other libraries. They would wake a
 * lazy connection at once, as datasource-micrometer does.
 */
public record WatchedDataSourcePostProcessor(
        CurrentTransaction current, ConfigurableListableBeanFactory beans, BooleanSupplier inUse)
        implements MergedBeanDefinitionPostProcessor {

    @Override
    public void postProcessMergedBeanDefinition(RootBeanDefinition definition, Class<?> type, String name) {}

    @Override
    public Object postProcessAfterInitialization(Object bean, String name) {
        // A transaction-aware proxy hands out the request's connection, which is watched already.
        if (bean instanceof DataSource dataSource
                && !(bean instanceof TransactionAwareDataSourceProxy)
                && inUse.getAsBoolean()
                && DataSourceProxy.canReplace(dataSource, name, beans)) {
            return DataSourceProxy.of(dataSource, this::connect);
        }
        return bean;
    }

    private Connection connect(DataSource asked, DataSourceProxy.Source source) throws SQLException {
        SharedTransaction transaction = current.shared();
        return transaction != null ? transaction.connections().connect(asked, source) : source.take();
    }
}
