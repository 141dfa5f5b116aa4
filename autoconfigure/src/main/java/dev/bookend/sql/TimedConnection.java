package dev.bookend.sql;

import dev.bookend.internal.jdbc.DataSourceProxy;
import dev.bookend.internal.jdbc.WatchedConnection;
import java.lang.reflect.Method;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Adds a connection's statements, commits and rollbacks to the {@link RequestQueries} of the current request. */
final class TimedConnection extends WatchedConnection {

    private final Supplier<@Nullable RequestQueries> current;

    private @Nullable Boolean quotesLikeMySql;

    private TimedConnection(Connection target, Supplier<@Nullable RequestQueries> current) {
        super(target);
        this.current = current;
    }

    /**
     * Takes a connection and times the wait. The connection is watched even outside a request, since a test's
     * transaction takes it before the request begins.
     */
    static Connection take(DataSourceProxy.Source source, Supplier<@Nullable RequestQueries> current)
            throws SQLException {
        RequestQueries request = current.get();
        long start = request != null ? request.now() : 0;
        boolean timed = request != null && request.begin(RequestQueries.Activity.WAIT, null, start);
        try {
            Connection taken = source.take();
            return behind(taken) instanceof TimedConnection ? taken : new TimedConnection(taken, current).newProxy();
        } finally {
            if (request != null && timed) {
                request.end(RequestQueries.Activity.WAIT, null, start);
            }
        }
    }

    @Override
    protected @Nullable Object call(Object receiver, Method method, @Nullable Object[] arguments) throws Throwable {
        return switch (method.getName()) {
            case "commit", "rollback" -> timed(null, receiver, method, arguments);
            default -> proceed(receiver, method, arguments);
        };
    }

    @Override
    protected @Nullable Object execute(String sql, Statement statement, Method method, @Nullable Object[] arguments)
            throws Throwable {
        return timed(sql, statement, method, arguments);
    }

    private @Nullable Object timed(@Nullable String sql, Object receiver, Method method, @Nullable Object[] arguments)
            throws Throwable {
        RequestQueries queries = current.get();
        if (queries == null) {
            return proceed(receiver, method, arguments);
        }
        SqlText statement = sql != null ? text(sql) : null;
        long start = queries.now();
        if (!queries.begin(RequestQueries.Activity.WORK, statement, start)) {
            return proceed(receiver, method, arguments);
        }
        try {
            if (statement != null) {
                queries.executing(statement);
            }
            return proceed(receiver, method, arguments);
        } finally {
            queries.end(RequestQueries.Activity.WORK, statement, start);
        }
    }

    /** Asks for the rules of quoting before the first statement, since one that fails may close the connection. */
    private SqlText text(String sql) {
        if (quotesLikeMySql == null) {
            quotesLikeMySql = SqlText.quotesLikeMySql(target);
        }
        return new SqlText(sql, quotesLikeMySql);
    }
}
