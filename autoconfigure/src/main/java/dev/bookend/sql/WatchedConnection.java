package dev.bookend.sql;

import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.sql.Connection;
import java.sql.Statement;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.util.ClassUtils;

/** Hands out watched statements, and times commits and rollbacks. */
final class WatchedConnection extends WatchedObject<Connection> {

    private static final ClassLoader LOADER = WatchedConnection.class.getClassLoader();
    private static final String SPRING_PROXY = "org.springframework.jdbc.datasource.ConnectionProxy";

    /** Spring, and our request transaction, look behind a connection that has this interface. */
    private static final Class<?> PROXY_TYPE = ClassUtils.isPresent(SPRING_PROXY, LOADER)
            ? ClassUtils.resolveClassName(SPRING_PROXY, LOADER)
            : Connection.class;

    private WatchedConnection(Connection target, Supplier<@Nullable RequestQueries> current) {
        super(target, current);
    }

    /** Even outside a request, since a test's transaction takes its connection before the request begins. */
    static Object of(Connection target, Supplier<@Nullable RequestQueries> current) {
        if (target instanceof Proxy && Proxy.getInvocationHandler(target) instanceof WatchedConnection) {
            return target;
        }
        return proxy(
                PROXY_TYPE.isInstance(target) ? PROXY_TYPE : Connection.class, new WatchedConnection(target, current));
    }

    @Override
    @Nullable
    Object handle(Object proxy, Method method, @Nullable Object[] arguments) throws Throwable {
        return switch (method.getName()) {
            case "createStatement" -> statement(proxy, method, arguments, null);
            case "prepareStatement", "prepareCall" -> statement(proxy, method, arguments, (String) arguments[0]);
            case "commit", "rollback" -> proceedTimed(method, arguments, null);
            default -> proceed(method, arguments);
        };
    }

    private @Nullable Object statement(
            Object connection, Method method, @Nullable Object[] arguments, @Nullable String sql) throws Throwable {
        return proceed(method, arguments) instanceof Statement statement
                ? proxy(method.getReturnType(), new WatchedStatement(statement, connection, sql, current))
                : null;
    }

    private static Object proxy(Class<?> type, WatchedObject<?> handler) {
        return Proxy.newProxyInstance(LOADER, new Class<?>[] {type}, handler);
    }
}
