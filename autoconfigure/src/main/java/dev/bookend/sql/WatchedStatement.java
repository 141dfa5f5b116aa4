package dev.bookend.sql;

import java.lang.reflect.Method;
import java.sql.Statement;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Counts and times each execution of a statement. A batch is one. */
final class WatchedStatement extends WatchedObject<Statement> {

    private final Object connection;
    private final @Nullable String prepared;

    /** The first statement of the batch that is being filled, which stands for all of it. */
    private @Nullable String batch;

    WatchedStatement(
            Statement target,
            Object connection,
            @Nullable String prepared,
            Supplier<@Nullable RequestQueries> current) {
        super(target, current);
        this.connection = connection;
        this.prepared = prepared;
    }

    @Override
    @Nullable
    Object handle(Object proxy, Method method, @Nullable Object[] arguments) throws Throwable {
        switch (method.getName()) {
            case "execute", "executeQuery", "executeUpdate", "executeLargeUpdate" -> {
                return proceedTimed(method, arguments, sql(method, arguments));
            }
            case "executeBatch", "executeLargeBatch" -> {
                String sql = batch;
                batch = null;
                return proceedTimed(method, arguments, sql);
            }
            case "addBatch" -> batch = batch != null ? batch : sql(method, arguments);
            case "clearBatch" -> batch = null;
            case "getConnection" -> {
                // A statement that is closed has to throw.
                proceed(method, arguments);
                return connection;
            }
            default -> {}
        }
        return proceed(method, arguments);
    }

    private @Nullable String sql(Method method, @Nullable Object[] arguments) {
        return method.getParameterCount() > 0 ? (String) arguments[0] : prepared;
    }
}
