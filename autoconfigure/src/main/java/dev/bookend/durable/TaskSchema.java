package dev.bookend.durable;

import dev.bookend.durable.DurableProperties.InitializeSchema;
import dev.bookend.lifecycle.internal.SetupException;
import java.util.Objects;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.core.io.ClassPathResource;
import org.springframework.dao.DataAccessException;
import org.springframework.jdbc.core.ConnectionCallback;
import org.springframework.jdbc.datasource.DelegatingDataSource;
import org.springframework.jdbc.datasource.init.ResourceDatabasePopulator;
import org.springframework.jdbc.datasource.init.ScriptException;
import org.springframework.util.function.SingletonSupplier;

/**
 * Sees to it that the table is there. That happens as late as it can: Flyway refuses to start on a schema in which it
 * finds a table that it does not know.
 */
final class TaskSchema {

    static final String SCRIPTS = "dev/bookend/durable/schema-*.sql";

    private final TaskDatabase database;

    private final TaskTable table;

    private final TableSettings settings;

    private final TableLocation location;

    private final InitializeSchema mode;

    private final Supplier<Boolean> prepared;

    TaskSchema(
            TaskDatabase database,
            TaskTable table,
            TableSettings settings,
            TableLocation location,
            InitializeSchema mode) {
        this.database = database;
        this.table = table;
        this.settings = settings;
        this.location = location;
        this.mode = mode;
        // The first to need the table may be a bean that enqueues for a tenant.
        this.prepared = SingletonSupplier.of(() -> location.withoutTenant(this::prepareOnce));
    }

    /** Creates the table if it is missing and that is allowed, and otherwise says what to do. */
    void prepare() {
        Objects.requireNonNull(prepared.get());
    }

    private boolean prepareOnce() {
        createIfMissing();
        table.shape();
        location.find();
        return true;
    }

    private void createIfMissing() {
        ConnectionCallback<Product> identify = connection -> new Product(
                connection.getMetaData().getDatabaseProductName(),
                connection.getMetaData().getURL());
        Product product = database.separately(jdbc -> Objects.requireNonNull(jdbc.execute(identify)));
        table.dialect();
        DataAccessException missing = probe();
        if (missing == null) {
            return;
        }
        if (!settings.own()) {
            throw new SetupException(
                    "Durable tasks use the application's Scheduler, but cannot read its table " + settings.table()
                            + ".",
                    "Create it, or name the right one in " + TableSettings.TABLE_PROPERTY + ".",
                    missing);
        }
        String script = product.script();
        boolean allowed = mode == InitializeSchema.ALWAYS || (mode == InitializeSchema.EMBEDDED && product.embedded());
        if (script == null || !allowed) {
            String remedy = script == null
                    ? "Bookend has no script for " + product.name() + ", so create it from db-scheduler's."
                    : "Add " + script + " from Bookend's jar to your migrations, or set "
                            + "bookend.durable.initialize-schema to 'always'.";
            String problem = "Durable tasks cannot read their table " + settings.table() + ": "
                    + missing.getMostSpecificCause().getMessage();
            throw new SetupException(problem, remedy, missing);
        }
        create(script);
    }

    private void create(String script) {
        try {
            new ResourceDatabasePopulator(new ClassPathResource(script, TaskSchema.class.getClassLoader()))
                    .execute(new DelegatingDataSource(database.dataSource()));
        } catch (ScriptException ex) {
            // On PostgreSQL, "if not exists" fails when another node creates the table at the same moment.
            if (probe() != null) {
                throw ex;
            }
        }
    }

    private @Nullable DataAccessException probe() {
        try {
            database.separately(jdbc -> jdbc.queryForList("select version from " + settings.table() + " where 1 = 0"));
            return null;
        } catch (DataAccessException ex) {
            return ex;
        }
    }

    private record Product(String name, String url) {

        @Nullable
        String script() {
            return switch (name) {
                case "H2" -> SCRIPTS.replace("*", "h2");
                case "PostgreSQL" -> SCRIPTS.replace("*", "postgresql");
                case "MySQL", "MariaDB" -> SCRIPTS.replace("*", "mysql");
                default -> null;
            };
        }

        boolean embedded() {
            return name.equals("H2") && url.contains(":mem");
        }
    }
}
