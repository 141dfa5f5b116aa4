package dev.bookend.durable.internal.store;

import dev.bookend.internal.WarnOnce;
import dev.bookend.internal.jdbc.Dialect;
import dev.bookend.internal.jdbc.TableSchema;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Executor;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;
import org.springframework.jdbc.core.ConnectionCallback;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.lookup.AbstractRoutingDataSource;

/**
 * Knows where the scheduler's connections lead. A thread that has a tenant may be given another database or schema by
 * the same {@code DataSource}, and a row that it wrote there would never run.
 */
public final class TableLocation {

    /** PostgreSQL refuses even to look up a table in a schema that the role may not use. */
    private static final String MAY_WRITE = """
        select case when has_schema_privilege(to_regnamespace(quote_ident((parse_ident(task_table))[1])), 'usage')
            then has_table_privilege(to_regclass(task_table), 'select')
                and has_table_privilege(to_regclass(task_table), 'insert')
                and has_table_privilege(to_regclass(task_table), 'delete') end
        from (select cast(? as text)) as given (task_table)""";

    private final WarnOnce warnings = new WarnOnce(LoggerFactory.getLogger(TableLocation.class));

    private final TaskTable table;

    private final boolean postgreSql;

    private final boolean routed;

    private final Address home;

    /** Notes where the scheduler looks. Call it {@link #withoutTenant}. */
    TableLocation(TaskTable table) {
        ConnectionCallback<Boolean> routes =
                connection -> table.database().dataSource().isWrapperFor(AbstractRoutingDataSource.class);
        ConnectionCallback<Address> ask = connection -> Address.of(connection, /* withSchema= */ true);
        this.table = table;
        this.postgreSql = table.shape().dialect() == Dialect.POSTGRESQL;
        this.routed = table.database().separately(jdbc -> Boolean.TRUE.equals(jdbc.execute(routes)));
        this.home = table.database().separately(jdbc -> Objects.requireNonNull(jdbc.execute(ask)));
    }

    private record Address(
            String url, @Nullable String catalog, @Nullable String schema) {

        static Address of(Connection connection, boolean withSchema) throws SQLException {
            // Two pools of one database may differ in their parameters.
            String url = String.valueOf(connection.getMetaData().getURL());
            int parameters = url.indexOf('?');
            return new Address(
                    parameters < 0 ? url : url.substring(0, parameters),
                    connection.getCatalog(),
                    withSchema ? connection.getSchema() : null);
        }
    }

    /** Runs work on a new thread, which like the scheduler's has no tenant, and waits for it. */
    public static <T> T withoutTenant(Supplier<T> work) {
        boolean inheritThreadLocals = false;
        Executor fresh = step -> new Thread(null, step, "bookend-durable-table", 0, inheritThreadLocals).start();
        try {
            return CompletableFuture.supplyAsync(work, fresh).join();
        } catch (CompletionException ex) {
            throw ex.getCause() instanceof RuntimeException cause ? cause : ex;
        }
    }

    /** Whether statements that are run this way reach the scheduler's table. */
    public boolean isReachedBy(JdbcTemplate jdbc) {
        ConnectionCallback<Boolean> ask = this::isReachedBy;
        return Boolean.TRUE.equals(jdbc.execute(ask));
    }

    /** Whether statements that are run this way reach the table and may write to it, which a tenant's may not. */
    public boolean isWritableBy(JdbcTemplate jdbc) {
        ConnectionCallback<Boolean> ask = connection -> isReachedBy(connection) && mayWrite(connection);
        return Boolean.TRUE.equals(jdbc.execute(ask));
    }

    /** Whether statements that are run this way go to the scheduler's URL, and not to a replica's or a tenant's. */
    public boolean isAtHomeUrl(JdbcTemplate jdbc) {
        ConnectionCallback<Boolean> ask = connection ->
                Address.of(connection, /* withSchema= */ false).url().equals(home.url());
        return Boolean.TRUE.equals(jdbc.execute(ask));
    }

    /**
     * Checks the right to write, and not the user's name: that changes when credentials are rotated,
     * but not with {@code SET ROLE}.
     */
    private boolean mayWrite(Connection connection) throws SQLException {
        if (!postgreSql) {
            return Objects.equals(connection.getCatalog(), home.catalog())
                    && Objects.equals(connection.getSchema(), home.schema());
        }
        try (PreparedStatement statement = connection.prepareStatement(MAY_WRITE)) {
            statement.setString(1, table.name());
            try (ResultSet result = statement.executeQuery()) {
                return result.next() && result.getBoolean(1);
            }
        }
    }

    private boolean isReachedBy(Connection connection) throws SQLException {
        // PostgreSQL is not asked for the schema: that takes a round trip, and there the table's name includes it.
        Address here = Address.of(connection, /* withSchema= */ !postgreSql);
        boolean qualified = table.name().contains(".");
        // In MySQL a catalog is what others call a schema, so a table's name can include it.
        if (!Objects.equals(here.catalog(), home.catalog())
                && !(qualified && table.shape().dialect().isInnoDb())) {
            return false;
        }
        if (!here.url().equals(home.url())) {
            if (routed) {
                return false;
            }
            // Without a router the URL proves nothing, since after a failover some drivers report the new server.
            warnings.about()
                    .log("A durable task is stored through another JDBC URL than the one that the scheduler began"
                            + " with. If that is a tenant's database, the task will never run: enqueue it"
                            + " outside the tenant");
        }
        // A tenant's schema without the table falls back on a shared one, or else the statement fails.
        return qualified
                || Objects.equals(here.schema(), home.schema())
                || !TableSchema.exists(connection, table.name());
    }
}
