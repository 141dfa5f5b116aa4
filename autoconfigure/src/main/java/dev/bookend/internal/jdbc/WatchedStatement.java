package dev.bookend.internal.jdbc;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Method;
import java.sql.Statement;
import org.jspecify.annotations.Nullable;

/** Stands behind the proxy of a statement, and passes each call to the watcher of its connection. */
final class WatchedStatement implements InvocationHandler {

    private final Statement target;
    private final WatchedConnection watcher;
    private final Object connection;
    private final @Nullable String prepared;

    /** The first of the heaviest statements of the batch that is being filled, which stands for all of it. */
    private @Nullable String batch;

    WatchedStatement(Statement target, WatchedConnection watcher, Object connection, @Nullable String prepared) {
        this.target = target;
        this.watcher = watcher;
        this.connection = connection;
        this.prepared = prepared;
    }

    @Override
    @SuppressWarnings("ReferenceEquality") // A proxy equals only itself.
    public @Nullable Object invoke(Object proxy, Method method, @Nullable Object[] arguments) throws Throwable {
        String executed = null;
        switch (method.getName()) {
            case "execute", "executeQuery", "executeUpdate", "executeLargeUpdate" -> executed = sql(method, arguments);
            case "executeBatch", "executeLargeBatch" -> {
                executed = batch;
                batch = null;
            }
            case "addBatch" -> addToBatch(sql(method, arguments));
            case "clearBatch" -> batch = null;
            case "equals" -> {
                return proxy == arguments[0];
            }
            case "getConnection" -> {
                // A statement that is closed has to throw.
                watcher.call(target, method, arguments);
                return connection;
            }
            default -> {}
        }
        return executed != null
                ? watcher.execute(executed, target, method, arguments)
                : watcher.call(target, method, arguments);
    }

    private void addToBatch(@Nullable String sql) {
        if (batch == null
                || (sql != null
                        && !sql.equals(batch)
                        && !StatementKind.of(batch).atLeast(StatementKind.of(sql)))) {
            batch = sql;
        }
    }

    private @Nullable String sql(Method method, @Nullable Object[] arguments) {
        return method.getParameterCount() > 0 ? (String) arguments[0] : prepared;
    }
}
