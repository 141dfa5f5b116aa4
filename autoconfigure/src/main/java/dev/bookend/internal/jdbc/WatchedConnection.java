package dev.bookend.internal.jdbc;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.sql.Connection;
import java.sql.Statement;
import org.jspecify.annotations.Nullable;
import org.springframework.util.ClassUtils;

/**
 * Stands behind the proxy of a connection, and sees each of its calls and statements. It looks at no parameter and
 * wraps no result set, so it keeps neither alive, and reading rows costs what it did. That is why it is not
 * datasource-proxy, which records every call and every parameter: see benchmark/README.md.
 */
public abstract class WatchedConnection implements InvocationHandler {

    private static final ClassLoader LOADER = WatchedConnection.class.getClassLoader();

    private static final String SPRING_PROXY = "org.springframework.jdbc.datasource.ConnectionProxy";

    /** The interface through which Spring looks behind a connection, where spring-jdbc is present. */
    private static final Class<?> PROXY_TYPE = ClassUtils.isPresent(SPRING_PROXY, LOADER)
            ? ClassUtils.resolveClassName(SPRING_PROXY, LOADER)
            : Connection.class;

    protected final Connection target;

    protected WatchedConnection(Connection target) {
        this.target = target;
    }

    /** Returns the watcher behind this object, if it is one of these proxies. */
    public static @Nullable WatchedConnection behind(@Nullable Object candidate) {
        return candidate instanceof Proxy && Proxy.getInvocationHandler(candidate) instanceof WatchedConnection watched
                ? watched
                : null;
    }

    /** Makes the connection that the application gets. */
    public final Connection newProxy() {
        return (Connection) proxy(PROXY_TYPE.isInstance(target) ? PROXY_TYPE : Connection.class, this);
    }

    /** The connection as its data source handed it out. */
    protected Connection original() {
        return target;
    }

    /** Makes any call on the connection or on a statement, other than an execution. */
    protected @Nullable Object call(Object receiver, Method method, @Nullable Object[] arguments) throws Throwable {
        return proceed(receiver, method, arguments);
    }

    /** Executes a statement, or a batch for which this SQL stands. */
    protected abstract @Nullable Object execute(
            String sql, Statement statement, Method method, @Nullable Object[] arguments) throws Throwable;

    @Override
    public final @Nullable Object invoke(Object proxy, Method method, @Nullable Object[] arguments) throws Throwable {
        if (method.getName().equals("equals")) {
            WatchedConnection other = behind(arguments[0]);
            return target.equals(other != null ? other.target : arguments[0]);
        }
        Object result = call(target, method, arguments);
        if (result instanceof Statement statement && Statement.class.isAssignableFrom(method.getReturnType())) {
            String sql = method.getName().startsWith("prepare") ? (String) arguments[0] : null;
            return proxy(method.getReturnType(), new WatchedStatement(statement, this, proxy, sql));
        }
        return result;
    }

    protected static @Nullable Object proceed(Object receiver, Method method, @Nullable Object[] arguments)
            throws Throwable {
        try {
            return method.invoke(receiver, arguments);
        } catch (InvocationTargetException ex) {
            throw ex.getTargetException();
        }
    }

    private static Object proxy(Class<?> type, InvocationHandler handler) {
        return Proxy.newProxyInstance(LOADER, new Class<?>[] {type}, handler);
    }
}
