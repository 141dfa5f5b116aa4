package dev.bookend.transaction.internal.resource;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.sql.Connection;
import java.sql.SQLException;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.springframework.jdbc.CannotGetJdbcConnectionException;
import org.springframework.jdbc.datasource.ConnectionProxy;
import org.springframework.jdbc.datasource.DelegatingDataSource;
import org.springframework.jdbc.datasource.LazyConnectionDataSourceProxy;

/**
 * Makes the lazy connections of one data source. Spring's proxy does the waiting, but it takes all connections to start
 * out as the first one did, and those of a routing data source come from pools that may differ.
 */
final class LazyPool {

    private final DataSource pool;

    private final Runnable onConnection;

    private volatile @Nullable Defaults defaults;

    LazyPool(DataSource pool, Runnable onConnection) {
        this.pool = pool;
        this.onConnection = onConnection;
    }

    Connection connectionFor(RequestConnection request) throws SQLException {
        // A router may have no database to ask before a key is set.
        Defaults assumed = request.routed() ? Defaults.UNKNOWN : defaults();
        DataSource source = new DelegatingDataSource(pool) {
            @Override
            public Connection getConnection() throws SQLException {
                return take(request, assumed.autoCommit());
            }
        };
        Connection connection = new LazyConnectionDataSourceProxy(source) {
            @Override
            public void checkDefaultConnectionProperties() {}

            @Override
            protected Boolean defaultAutoCommit() {
                return assumed.autoCommit();
            }

            @Override
            protected @Nullable Integer defaultTransactionIsolation() {
                return assumed.isolation();
            }
        }.getConnection();
        request.supplied((ConnectionProxy) connection);
        return connection;
    }

    private Defaults defaults() {
        Defaults known = defaults;
        if (known == null) {
            try (Connection first = pool.getConnection()) {
                known = new Defaults(first.getAutoCommit(), first.getTransactionIsolation());
                defaults = known;
            } catch (SQLException ex) {
                // A request that needs the database will find out for itself.
                return Defaults.UNKNOWN;
            }
        }
        return known;
    }

    private Connection take(RequestConnection request, boolean assumedAutoCommit) throws SQLException {
        request.taking();
        Connection connection;
        try {
            connection = pool.getConnection();
        } catch (SQLException ex) {
            // As from JdbcTemplate. A TransactionTemplate would have thrown the cause, and exception handlers match
            // causes.
            throw new CannotGetJdbcConnectionException(
                    "Failed to obtain JDBC Connection",
                    new SQLException(
                            ex.getMessage(), ex.getSQLState(), ex.getErrorCode(), RequestConnection.cannotBegin(ex)));
        }
        onConnection.run();
        try {
            boolean autoCommit = connection.getAutoCommit();
            if (autoCommit == assumedAutoCommit && !request.routed()) {
                return connection;
            }
            connection.setAutoCommit(assumedAutoCommit);
            return (Connection) Proxy.newProxyInstance(
                    ConnectionProxy.class.getClassLoader(),
                    new Class<?>[] {ConnectionProxy.class},
                    new Watched(connection, request, autoCommit));
        } catch (SQLException ex) {
            connection.close();
            throw ex;
        }
    }

    private record Defaults(boolean autoCommit, @Nullable Integer isolation) {

        /** With auto-commit off, no transaction manager has to switch it. */
        static final Defaults UNKNOWN = new Defaults(false, null);
    }

    /** Has each statement checked, and gives the connection back as its pool had it. */
    private record Watched(Connection target, RequestConnection request, boolean autoCommit)
            implements InvocationHandler {

        @Override
        @SuppressWarnings("ReferenceEquality") // A proxy equals only itself.
        public @Nullable Object invoke(Object proxy, Method method, Object[] arguments) throws Throwable {
            switch (method.getName()) {
                case "equals" -> {
                    return proxy == arguments[0];
                }
                case "getTargetConnection" -> {
                    return target;
                }
                case "close" -> {
                    try (target) {
                        if (!target.isClosed()) {
                            target.setAutoCommit(autoCommit);
                        }
                    }
                    return null;
                }
                case "createStatement", "prepareStatement", "prepareCall", "setSavepoint" -> request.beforeStatement();
                default -> {}
            }
            try {
                return method.invoke(target, arguments);
            } catch (InvocationTargetException ex) {
                throw ex.getTargetException();
            }
        }
    }
}
