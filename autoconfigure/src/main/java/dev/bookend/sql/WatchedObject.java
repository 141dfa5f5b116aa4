package dev.bookend.sql;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.sql.Statement;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Stands behind the proxy of a connection or a statement. It looks at no parameter and wraps no result set, so it keeps
 * neither alive, and reading rows costs what it did. That is why it is not datasource-proxy, which records every call
 * and every parameter: see benchmark/README.md.
 *
 * @param <T> what it stands for
 */
abstract class WatchedObject<T> implements InvocationHandler {

    final T target;
    final Supplier<@Nullable RequestQueries> current;

    WatchedObject(T target, Supplier<@Nullable RequestQueries> current) {
        this.target = target;
        this.current = current;
    }

    /** The object behind one of these proxies, or anything else as it is. */
    static @Nullable Object unwrap(@Nullable Object candidate) {
        return candidate instanceof Proxy && Proxy.getInvocationHandler(candidate) instanceof WatchedObject<?> watched
                ? watched.target
                : candidate;
    }

    @Override
    public final @Nullable Object invoke(Object proxy, Method method, @Nullable Object[] arguments) throws Throwable {
        return method.getName().equals("equals")
                ? target.equals(unwrap(arguments[0]))
                : handle(proxy, method, arguments);
    }

    abstract @Nullable Object handle(Object proxy, Method method, @Nullable Object[] arguments) throws Throwable;

    final @Nullable Object proceed(Method method, @Nullable Object[] arguments) throws Throwable {
        try {
            return method.invoke(target, arguments);
        } catch (InvocationTargetException ex) {
            throw ex.getTargetException();
        }
    }

    /** Proceeds, and adds the time to the current request's. With SQL, it also counts as one of its statements. */
    final @Nullable Object proceedTimed(Method method, @Nullable Object[] arguments, @Nullable String sql)
            throws Throwable {
        RequestQueries queries = current.get();
        long start = queries != null ? System.nanoTime() : 0;
        if (queries == null || !queries.begin(RequestQueries.Activity.WORK, start)) {
            return proceed(method, arguments);
        }
        try {
            if (sql != null && target instanceof Statement statement) {
                queries.executing(sql, statement);
            }
            return proceed(method, arguments);
        } finally {
            queries.end(RequestQueries.Activity.WORK, start);
        }
    }
}
