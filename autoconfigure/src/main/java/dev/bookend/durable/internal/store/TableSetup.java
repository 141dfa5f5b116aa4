package dev.bookend.durable.internal.store;

import dev.bookend.internal.jdbc.InitializeSchema;
import dev.bookend.internal.jdbc.TableSchema;
import dev.bookend.lifecycle.internal.SetupException;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.springframework.dao.DataAccessException;
import org.springframework.jdbc.core.ConnectionCallback;
import org.springframework.util.function.SingletonSupplier;

/** Makes the table ready, once: checks or creates it, and brings the rows of earlier releases up to date. */
public final class TableSetup {

    private static final int PAGE = 200;

    private final TaskTable table;

    private final InitializeSchema mode;

    // The first to need the table may be a bean that enqueues for a tenant.
    private final SingletonSupplier<TableLocation> location =
            SingletonSupplier.of(() -> TableLocation.withoutTenant(this::prepareOnce));

    public TableSetup(TaskTable table, InitializeSchema mode) {
        this.table = table;
        this.mode = mode;
    }

    /**
     * Returns where the table is, once it is ready.
     *
     * @throws SetupException if the table cannot be used, with the remedy
     */
    public TableLocation prepare() {
        return location.obtain();
    }

    /**
     * Refuses to start while the table that is not in use has tasks of these kinds, as after the application has gained
     * or lost a {@code Scheduler} bean.
     */
    public void requireNoneIn(String otherTable, Set<String> kinds) {
        if (otherTable.equalsIgnoreCase(table.settings().table()) || !exists(otherTable)) {
            return;
        }
        String sql = "select count(*) from " + otherTable + " where task_name = ?" + TaskIds.anyOf(kinds);
        long count = table.database()
                .separately(jdbc -> Objects.requireNonNull(jdbc.queryForObject(sql, Long.class, TaskTable.PENDING)));
        if (count > 0) {
            String way = table.settings().own()
                    ? "Go back to the application's own Scheduler"
                    : "Set bookend.durable.use-application-scheduler to false";
            throw new SetupException(
                    count + " durable tasks in the table " + otherTable + " would never run, since this node uses "
                            + table.settings().table() + ".",
                    way + " until they are done, or move the rows whose task_name is 'bookend' to that table.");
        }
    }

    /**
     * Asks the driver first, since a query of a missing table would put an error into the database's log at each start.
     */
    private boolean exists(String name) {
        ConnectionCallback<Boolean> listed = connection -> name.contains(".") || TableSchema.exists(connection, name);
        return table.database().separately(jdbc -> Boolean.TRUE.equals(jdbc.execute(listed)))
                && new TableSettings(false, name, false).schema().probe(table.database()) == null;
    }

    private TableLocation prepareOnce() {
        TableSettings settings = table.settings();
        DataAccessException failure = settings.own() ? null : settings.schema().probe(table.database());
        if (failure != null) {
            throw new SetupException(
                    "Durable tasks use the application's Scheduler, but cannot read its table " + settings.table()
                            + ".",
                    "Create it, or name the right one in " + TableSettings.TABLE_PROPERTY + ".",
                    failure);
        }
        if (settings.own()) {
            settings.schema().prepare(table.database(), mode);
        }
        // The columns and the shape are read now, since that takes a connection and a later caller holds one.
        table.columns();
        table.shape();
        prefixBareIds();
        return new TableLocation(table);
    }

    /**
     * Gives its kind's prefix to each row whose id is a bare UUID, as the first release wrote it. A row that is running
     * keeps its id, since its node finds it by that.
     */
    private void prefixBareIds() {
        String where = " where task_name = ? and task_instance like ? and last_heartbeat is null and task_instance > ?"
                + " order by task_instance";
        String rename = "update " + table.name() + " set task_instance = ?" + TaskTable.SAME_ROW;
        for (String taskName : List.of(TaskTable.PENDING, TaskTable.FAILED)) {
            List<BareRow> page = List.of();
            do {
                String after = page.isEmpty() ? " " : page.get(page.size() - 1).id();
                page = table.select(where, PAGE, BareRow::new, taskName, TaskIds.BARE, after);
                List<Object[]> renames = page.stream()
                        .filter(BareRow::readable)
                        .map(row ->
                                new Object[] {TaskIds.prefix(row.kind()) + row.id(), taskName, row.id(), row.version()})
                        .toList();
                if (!renames.isEmpty()) {
                    table.database().readingCommitted(jdbc -> jdbc.batchUpdate(rename, renames));
                }
            } while (page.size() == PAGE);
        }
    }

    private record BareRow(String id, long version, String kind, boolean readable) {

        BareRow(TaskRow row) {
            this(row.id(), row.version(), row.kind(), row.header() != null);
        }
    }
}
