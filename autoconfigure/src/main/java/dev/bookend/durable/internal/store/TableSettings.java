package dev.bookend.durable.internal.store;

import com.github.kagkarlsson.scheduler.Scheduler;
import dev.bookend.durable.DurableProperties;
import dev.bookend.internal.jdbc.TableSchema;
import dev.bookend.lifecycle.internal.SetupException;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.context.ApplicationContext;
import org.springframework.core.env.Environment;

/**
 * Whose scheduler runs the tasks, and how its table is laid out.
 *
 * @param own whether the scheduler is Bookend's rather than the application's
 * @param utc whether columns without a time zone hold UTC
 */
public record TableSettings(boolean own, String table, boolean utc) {

    public static final TableSettings OWN = new TableSettings(true, "bookend_tasks", true);

    public static final String TABLE_PROPERTY = "db-scheduler.table-name";

    public static final String UTC_PROPERTY = "db-scheduler.always-persist-timestamp-in-utc";

    /** Asks the context, since a condition would miss a {@code Scheduler} from a later auto-configuration. */
    public static TableSettings of(DurableProperties properties, ApplicationContext context) {
        boolean own = !properties.useApplicationScheduler()
                || context.getBeanNamesForType(Scheduler.class, true, false).length == 0;
        return own ? OWN : ofApplication(context.getEnvironment());
    }

    /** A {@code Scheduler} does not tell its settings, so they are read where db-scheduler's own starter reads them. */
    public static TableSettings ofApplication(Environment environment) {
        Binder binder = Binder.get(environment);
        String table = binder.bind(TABLE_PROPERTY, String.class).orElseGet(() -> "scheduled_tasks");
        if (!table.matches("[\\p{L}\\p{N}_$.\"`]+")) {
            throw new SetupException(
                    TABLE_PROPERTY + " is '" + table + "'.", "Use the name of a table, such as scheduled_tasks.");
        }
        return new TableSettings(
                false, table, binder.bind(UTC_PROPERTY, Boolean.class).orElseGet(() -> false));
    }

    /** The table, with the scripts that create it if it is Bookend's. */
    public TableSchema schema() {
        return new TableSchema("durable", "Durable tasks", table, "version");
    }
}
