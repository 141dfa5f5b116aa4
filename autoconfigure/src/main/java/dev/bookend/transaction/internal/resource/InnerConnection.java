package dev.bookend.transaction.internal.resource;

import dev.bookend.internal.jdbc.Dialect;
import dev.bookend.internal.jdbc.StatementKind;
import dev.bookend.internal.jdbc.WatchedConnection;
import java.lang.reflect.Method;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLTimeoutException;
import java.sql.Statement;
import java.time.Duration;
import org.jspecify.annotations.Nullable;
import org.springframework.util.StringUtils;

/**
 * Another connection that a thread takes during its request transaction, as for {@code REQUIRES_NEW}. If this waits for
 * a lock of the request's, the database sees no deadlock, so the wait gets a limit.
 */
final class InnerConnection extends WatchedConnection {

    /** Limits lock waits until the transaction's end, and leaves a shorter limit of the application's alone. */
    private static final String POSTGRESQL_LIMIT = "select set_config('lock_timeout', '%1$d', true)"
            + " from pg_settings where name = 'lock_timeout' and setting::bigint not between 1 and %1$d";

    /**
     * Limits the session's lock waits. Without the casts, MySQL takes the lesser value for a decimal and refuses it.
     */
    private static final String INNODB_LIMIT =
            "set @bookend_rows = @@innodb_lock_wait_timeout, @bookend_tables = @@lock_wait_timeout,"
                    + " innodb_lock_wait_timeout = cast(least(@@innodb_lock_wait_timeout, %1$d) as unsigned),"
                    + " lock_wait_timeout = cast(least(@@lock_wait_timeout, %1$d) as unsigned)";

    private static final String INNODB_RESET =
            "set innodb_lock_wait_timeout = @bookend_rows, lock_wait_timeout = @bookend_tables";

    private final SharedTransaction request;
    private final Duration limit;

    private boolean limitedTransaction;
    private boolean limitedSession;

    InnerConnection(Connection target, SharedTransaction request, Duration limit) {
        super(target);
        this.request = request;
        this.limit = limit;
    }

    @Override
    protected @Nullable Object execute(String sql, Statement statement, Method method, @Nullable Object[] arguments)
            throws Throwable {
        DatabaseUse use = request.use();
        StatementKind kind = StatementKind.of(sql);
        use.read();
        boolean mayWait = use.hasRun(kind == StatementKind.DEFINITION ? StatementKind.READ : StatementKind.WRITE);
        // PostgreSQL refuses SET TRANSACTION once the query that sets the limit has run.
        if (!mayWait || request.hasEnded() || StringUtils.startsWithIgnoreCase(sql.stripLeading(), "set transaction")) {
            return proceed(statement, method, arguments);
        }
        int ownTimeout = statement.getQueryTimeout();
        boolean timed = !limitLockWaits()
                && (kind != StatementKind.READ || use.hasRun(StatementKind.DEFINITION))
                && (ownTimeout == 0 || ownTimeout > seconds());
        if (timed) {
            statement.setQueryTimeout(seconds());
        }
        try {
            return proceed(statement, method, arguments);
        } catch (SQLException ex) {
            throw SqlFailureClassifier.lockNotGranted(ex) || (timed && SqlFailureClassifier.timedOut(ex))
                    ? explain(ex)
                    : ex;
        } finally {
            if (timed && !statement.isClosed()) {
                statement.setQueryTimeout(ownTimeout);
            }
        }
    }

    /** Limits the waits for locks, and returns {@code false} where only the whole statement can be limited. */
    private boolean limitLockWaits() throws SQLException {
        if (limitedTransaction || limitedSession) {
            return true;
        }
        Dialect dialect = Dialect.of(target.getMetaData());
        if (dialect == Dialect.POSTGRESQL && !target.getAutoCommit()) {
            run(POSTGRESQL_LIMIT.formatted(limit.toMillis()));
            limitedTransaction = true;
        } else if (dialect.isInnoDb()) {
            run(INNODB_LIMIT.formatted(seconds()));
            limitedSession = true;
        }
        // H2 gives up on a lock after two seconds by itself.
        return limitedTransaction || limitedSession || dialect == Dialect.H2;
    }

    @Override
    @SuppressWarnings("ReferenceEquality") // The receiver is either the connection or one of its statements.
    protected @Nullable Object call(Object receiver, Method method, @Nullable Object[] arguments) throws Throwable {
        if (method.getName().equals("commit") || method.getName().equals("rollback")) {
            limitedTransaction = false;
        } else if (method.getName().equals("close") && receiver == target && limitedSession && !target.isClosed()) {
            limitedSession = false;
            try (target) {
                run(INNODB_RESET);
            }
        }
        return proceed(receiver, method, arguments);
    }

    private int seconds() {
        return (int) limit.plusNanos(999_999_999).toSeconds();
    }

    private void run(String sql) throws SQLException {
        try (Statement statement = target.createStatement()) {
            statement.execute(sql);
        }
    }

    private SQLException explain(SQLException failure) {
        String message = "A statement outside the request transaction of " + request.handler()
                + ", as in a REQUIRES_NEW call, did not get a lock in time. If that transaction holds the lock, no wait"
                + " can help: make the call before the request touches those rows, or let it join the request's"
                + " transaction. Otherwise, raise bookend.transaction.inner-lock-timeout";
        return failure instanceof SQLTimeoutException
                ? new SQLTimeoutException(message, failure.getSQLState(), failure.getErrorCode(), failure)
                : new SQLException(message, failure.getSQLState(), failure.getErrorCode(), failure);
    }
}
