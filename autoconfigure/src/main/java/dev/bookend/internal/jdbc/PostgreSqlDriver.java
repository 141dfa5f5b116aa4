package dev.bookend.internal.jdbc;

import java.lang.reflect.Method;
import java.sql.Connection;
import java.sql.SQLException;
import org.jspecify.annotations.Nullable;
import org.springframework.util.ClassUtils;
import org.springframework.util.ReflectionUtils;

/** Asks PostgreSQL's driver what the server last said of the transaction, which takes no round trip. */
public final class PostgreSqlDriver {

    public static final String CONNECTION = "org.postgresql.core.BaseConnection";

    public static final String STATE_METHOD = "getTransactionState";

    private static final @Nullable Method STATE = findStateMethod();

    private PostgreSqlDriver() {}

    private static @Nullable Method findStateMethod() {
        ClassLoader loader = PostgreSqlDriver.class.getClassLoader();
        return ClassUtils.isPresent(CONNECTION, loader)
                ? ReflectionUtils.findMethod(ClassUtils.resolveClassName(CONNECTION, loader), STATE_METHOD)
                : null;
    }

    public static boolean isBehind(Connection connection) throws SQLException {
        return STATE != null && connection.isWrapperFor(STATE.getDeclaringClass());
    }

    /** PostgreSQL answers the COMMIT of a failed transaction with a rollback, and its driver reports success. */
    public static boolean hasAborted(Connection connection) throws SQLException {
        return STATE != null
                && isBehind(connection)
                && "FAILED"
                        .equals(String.valueOf(
                                ReflectionUtils.invokeMethod(STATE, connection.unwrap(STATE.getDeclaringClass()))));
    }
}
