package dev.bookend.internal.jdbc;

import dev.bookend.internal.BeanProxy;
import java.lang.reflect.Method;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import javax.sql.DataSource;
import org.aopalliance.intercept.MethodInterceptor;
import org.aopalliance.intercept.MethodInvocation;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.FactoryBean;
import org.springframework.beans.factory.config.BeanDefinition;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.beans.factory.support.RootBeanDefinition;

/** Takes the place of a {@link DataSource} bean, to hand out {@linkplain WatchedConnection watched} connections. */
public final class DataSourceProxy implements MethodInterceptor {

    private final DataSource target;
    private final Connector connector;
    private final BeanProxy proxy;

    private DataSourceProxy(DataSource target, Connector connector) {
        this.target = target;
        this.connector = connector;
        this.proxy = new BeanProxy(
                target,
                method -> method.getName().equals("getConnection")
                        || List.of(method.getParameterTypes()).contains(Connection.class),
                this);
    }

    public static DataSource of(DataSource target, Connector connector) {
        return (DataSource) new DataSourceProxy(target, connector).proxy.get();
    }

    /** Whether a proxy would fit wherever the application injects this bean. */
    public static boolean canReplace(DataSource bean, String name, ConfigurableListableBeanFactory beans) {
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

    @Override
    public @Nullable Object invoke(MethodInvocation call) throws Throwable {
        @Nullable Object[] arguments = call.getArguments();
        if (call.getMethod().getName().equals("getConnection")) {
            return connector.connect((DataSource) proxy.get(), () -> connect(arguments));
        }
        // Hikari's evictConnection and Spring's shouldClose know only their own connections.
        for (int i = 0; i < arguments.length; i++) {
            WatchedConnection watched = WatchedConnection.behind(arguments[i]);
            arguments[i] = watched != null ? watched.original() : arguments[i];
        }
        return call.proceed();
    }

    private Connection connect(@Nullable Object[] credentials) throws SQLException {
        Connection connection = credentials.length == 2
                ? target.getConnection((String) credentials[0], (String) credentials[1])
                : target.getConnection();
        proxy.beanStarted();
        return connection;
    }

    /** Decides what the caller of {@code getConnection} gets. */
    @FunctionalInterface
    public interface Connector {

        /**
         * Returns the connection.
         *
         * @param asked the proxy that was called
         */
        Connection connect(DataSource asked, Source source) throws SQLException;
    }

    /** Takes a connection from the data source behind the proxy, now or later. */
    @FunctionalInterface
    public interface Source {

        Connection take() throws SQLException;
    }
}
