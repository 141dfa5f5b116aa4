package dev.bookend.durable.internal.store;

import dev.bookend.internal.jdbc.Database;
import dev.bookend.internal.jdbc.Dialect;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.sql.Types;
import java.util.Objects;
import org.springframework.jdbc.BadSqlGrammarException;
import org.springframework.jdbc.core.ResultSetExtractor;

/**
 * What differs between the tables that may hold the tasks, since an application's own scheduler brings its own.
 *
 * @param name what statements call it. On PostgreSQL that has its schema, so that a tenant's search path does not count
 * @param priority whether there is a column for db-scheduler's priorities
 * @param capacity the most bytes that a document can have there
 * @param skipsLocked whether the server has {@code SKIP LOCKED}, which older versions lack
 */
public record TableShape(String name, Dialect dialect, boolean priority, int capacity, boolean skipsLocked) {

    private static final String QUALIFY = """
        select quote_ident(nspname) || '.' || quote_ident(relname)
        from pg_class join pg_namespace on pg_namespace.oid = relnamespace
        where pg_class.oid = cast(? as regclass)""";

    static TableShape read(Database database, String table) {
        Dialect dialect = database.dialect();
        boolean skipsLocked = dialect.hasScripts() && skipsLocked(database, table);
        return database.separately(jdbc -> {
            String name = dialect == Dialect.POSTGRESQL
                    ? Objects.requireNonNull(jdbc.queryForObject(QUALIFY, String.class, table))
                    : table;
            ResultSetExtractor<TableShape> columns = rows -> of(name, dialect, skipsLocked, rows.getMetaData());
            return Objects.requireNonNull(jdbc.query("select * from " + table + " where 1 = 0", columns));
        });
    }

    private static boolean skipsLocked(Database database, String table) {
        try {
            database.separately(
                    jdbc -> jdbc.queryForList("select version from " + table + " where 1 = 0 for update skip locked"));
            return true;
        } catch (BadSqlGrammarException ex) {
            return false;
        }
    }

    private static TableShape of(String table, Dialect dialect, boolean skipsLocked, ResultSetMetaData columns)
            throws SQLException {
        boolean priority = false;
        int capacity = Integer.MAX_VALUE;
        for (int column = 1; column <= columns.getColumnCount(); column++) {
            String name = columns.getColumnName(column);
            priority |= name.equalsIgnoreCase("priority");
            // For a column without a limit, drivers report zero or less.
            if (name.equalsIgnoreCase("task_data")
                    && isBinary(columns.getColumnType(column))
                    && columns.getPrecision(column) > 0) {
                capacity = columns.getPrecision(column);
            }
        }
        return new TableShape(table, dialect, priority, capacity, skipsLocked);
    }

    private static boolean isBinary(int type) {
        return type == Types.VARBINARY || type == Types.LONGVARBINARY;
    }

    /** The SQL for the first characters of a column. */
    public String start(String column, int length) {
        return (dialect == Dialect.SQL_SERVER ? "substring(" : "substr(") + column + ", 1, " + length + ")";
    }
}
