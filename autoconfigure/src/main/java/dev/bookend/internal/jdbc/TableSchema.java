package dev.bookend.internal.jdbc;

import dev.bookend.lifecycle.internal.SetupException;
import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import org.springframework.core.io.ClassPathResource;
import org.springframework.dao.DataAccessException;
import org.springframework.jdbc.datasource.DelegatingDataSource;
import org.springframework.jdbc.datasource.init.ResourceDatabasePopulator;
import org.springframework.jdbc.datasource.init.ScriptException;

/**
 * A feature's table, and the scripts that create it: {@code dev/bookend/<feature>/schema-h2.sql}, and likewise for
 * {@code postgresql} and {@code mysql}.
 *
 * @param feature its name in properties and in the path of its scripts, such as {@code idempotency}
 * @param contents what the table holds, as the plural subject of a message, such as "Idempotency keys"
 * @param table the table's name
 * @param columns those that the feature needs, separated by commas
 */
public record TableSchema(String feature, String contents, String table, String columns) {

    /** The pattern of the scripts' locations, which a native image must keep. */
    public String scripts() {
        return "dev/bookend/" + feature + "/schema-*.sql";
    }

    /**
     * Checks the table, and creates it if it is missing and the mode allows that. Call it as late in start-up as can
     * be: Flyway refuses to start on a schema in which it finds a table that it does not know.
     *
     * @throws SetupException if the table cannot be used, with the remedy
     */
    public void prepare(Database database, InitializeSchema mode) {
        Dialect dialect = database.dialect();
        DataAccessException failure = probe(database);
        boolean mayCreate =
                mode == InitializeSchema.ALWAYS || (mode == InitializeSchema.EMBEDDED && database.isInMemory());
        if (failure != null && mayCreate && dialect.hasScripts()) {
            failure = create(database);
        }
        if (failure != null) {
            throw new SetupException(
                    contents + " cannot use their table " + table + ": "
                            + failure.getMostSpecificCause().getMessage(),
                    remedy(database, mode),
                    failure);
        }
    }

    /** Returns why the table or one of its columns cannot be read, or {@code null} if all can. */
    public @Nullable DataAccessException probe(Database database) {
        try {
            database.separately(jdbc -> jdbc.queryForList("select " + columns + " from " + table + " where 1 = 0"));
            return null;
        } catch (DataAccessException ex) {
            return ex;
        }
    }

    /** Whether the connection's own schema has a table of this name. Asking cannot spoil its transaction. */
    public static boolean exists(Connection connection, String written) throws SQLException {
        DatabaseMetaData metadata = connection.getMetaData();
        String folded = metadata.storesUpperCaseIdentifiers()
                ? written.toUpperCase(Locale.ROOT)
                : written.toLowerCase(Locale.ROOT);
        String name = written.startsWith("\"") ? written.replace("\"", "") : folded;
        try (ResultSet tables = metadata.getTables(connection.getCatalog(), connection.getSchema(), name, null)) {
            return tables.next();
        }
    }

    /** Runs the script, and returns why the table still cannot be used, if it cannot. */
    private @Nullable DataAccessException create(Database database) {
        ClassPathResource script =
                new ClassPathResource(script(database.dialect()), TableSchema.class.getClassLoader());
        try {
            new ResourceDatabasePopulator(script).execute(new DelegatingDataSource(database.dataSource()));
            return probe(database);
        } catch (ScriptException ex) {
            // On PostgreSQL, "if not exists" fails when another node creates the table at the same moment.
            return probe(database) != null ? ex : null;
        }
    }

    private String remedy(Database database, InitializeSchema mode) {
        if (!database.dialect().hasScripts()) {
            return "Bookend has no script for " + database.productName() + ", so adapt " + script(Dialect.POSTGRESQL)
                    + " from its jar.";
        }
        String alternative =
                mode == InitializeSchema.ALWAYS ? "" : ", or set bookend." + feature + ".initialize-schema to 'always'";
        return "Add " + script(database.dialect()) + " from Bookend's jar to your migrations" + alternative + ".";
    }

    private String script(Dialect dialect) {
        return scripts()
                .replace("*", dialect.isInnoDb() ? "mysql" : dialect.name().toLowerCase(Locale.ROOT));
    }
}
