package dev.bookend.durable;

import dev.bookend.durable.TaskFormat.Header;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Instant;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import org.springframework.jdbc.core.PreparedStatementSetter;

/** Counts the rows by kind, in one pass over the table. */
final class TaskCounter {

    /** Where the id does not tell the kind, only the document does, and reading those must have an end. */
    private static final int MOST_DOCUMENTS = 1000;

    private final TaskDatabase database;

    private final TaskTable table;

    private final TaskFormat format;

    private final TaskCatalog catalog;

    TaskCounter(TaskDatabase database, TaskTable table, TaskFormat format, TaskCatalog catalog) {
        this.database = database;
        this.table = table;
        this.format = format;
        this.catalog = catalog;
    }

    /**
     * The rows of a kind.
     *
     * @param pending those that wait or run
     * @param due those that wait although their time has come
     * @param oldestDue the earliest of those times
     */
    record Counts(
            long pending,
            long due,
            long running,
            long failed,
            @Nullable Instant oldestDue) {

        static final Counts NONE = new Counts(0, 0, 0, 0, null);

        Counts plus(Counts other) {
            Instant oldest = oldestDue == null || (other.oldestDue != null && other.oldestDue.isBefore(oldestDue))
                    ? other.oldestDue
                    : oldestDue;
            return new Counts(
                    pending + other.pending, due + other.due, running + other.running, failed + other.failed, oldest);
        }

        /** Never below zero, though the table may have changed between the two counts. */
        private Counts minus(Counts part) {
            long stillDue = Math.max(0, due - part.due);
            return new Counts(
                    Math.max(0, pending - part.pending),
                    stillDue,
                    Math.max(0, running - part.running),
                    Math.max(0, failed - part.failed),
                    stillDue > 0 ? oldestDue : null);
        }
    }

    /**
     * One count of the table.
     *
     * @param kinds has each bean's kind, each other that was found, and {@code unknown} for the rest
     * @param documents how many had to be read
     */
    record Census(Instant time, Counts total, Map<String, Counts> kinds, int documents) {}

    Census count() {
        Instant now = TaskTable.now();
        Map<String, Counts> byPrefix = countByPrefix(now);
        Counts total = sum(byPrefix.values());
        Map<String, Counts> kinds = new TreeMap<>();
        for (String kind : catalog.names()) {
            kinds.put(kind, Objects.requireNonNullElse(byPrefix.remove(TaskIds.prefix(kind)), Counts.NONE));
        }
        Counts rest = sum(byPrefix.values());
        List<Map.Entry<String, Counts>> read = byPrefix.isEmpty() ? List.of() : readOthers(now);
        for (Map.Entry<String, Counts> row : read) {
            kinds.merge(row.getKey(), row.getValue(), Counts::plus);
            rest = rest.minus(row.getValue());
        }
        if (read.size() == MOST_DOCUMENTS && !rest.equals(Counts.NONE)) {
            kinds.merge(TaskRunner.UNKNOWN, rest, Counts::plus);
        }
        return new Census(now, total, kinds, read.size());
    }

    private Map<String, Counts> countByPrefix(Instant now) {
        String substring = table.shape().product().equals("Microsoft SQL Server") ? "substring" : "substr";
        String sql = """
                select task_name, kind, count(*) as total, count(due_time) as due, sum(running) as running,
                    min(due_time) as oldest
                from (select task_name,
                        case when task_instance like '%s' then %s(task_instance, 1, %s) else '-' end as kind,
                        case when picked = ? and execution_time <= ? then execution_time end as due_time,
                        case when picked = ? then 1 else 0 end as running
                      from %s where task_name in (?, ?)) tasks
                group by task_name, kind""".formatted(TaskIds.PREFIXED, substring, TaskIds.PREFIX_LENGTH, table.name());
        PreparedStatementSetter parameters = statement -> {
            statement.setBoolean(1, false);
            table.dialect().setInstant(statement, 2, now);
            statement.setBoolean(3, true);
            statement.setString(4, TaskTable.PENDING);
            statement.setString(5, TaskTable.FAILED);
        };
        List<Map.Entry<String, Counts>> groups = database.separately(jdbc -> jdbc.query(
                sql,
                parameters,
                (row, index) -> Map.entry(
                        row.getString("kind"),
                        isFailed(row)
                                ? new Counts(0, 0, 0, row.getLong("total"), null)
                                : new Counts(
                                        row.getLong("total"),
                                        row.getLong("due"),
                                        row.getLong("running"),
                                        0,
                                        table.dialect().getInstant(row, "oldest")))));
        Map<String, Counts> byPrefix = new HashMap<>();
        groups.forEach(group -> byPrefix.merge(group.getKey(), group.getValue(), Counts::plus));
        return byPrefix;
    }

    /** The rows with a bare UUID, and those of a kind that no bean has. */
    private List<Map.Entry<String, Counts>> readOthers(Instant now) {
        String sql = "select task_name, picked, execution_time, task_data from " + table.name()
                + " where task_name in (?, ?)" + TaskIds.noneOf(catalog.names());
        return table.scan(
                sql,
                MOST_DOCUMENTS,
                (row, index) -> {
                    Header header = format.findHeader(table.document(row));
                    return Map.entry(header != null ? header.task() : TaskRunner.UNKNOWN, countOne(row, now));
                },
                TaskTable.PENDING,
                TaskTable.FAILED);
    }

    private Counts countOne(ResultSet row, Instant now) throws SQLException {
        if (isFailed(row)) {
            return new Counts(0, 0, 0, 1, null);
        }
        boolean picked = row.getBoolean("picked");
        Instant time = table.dialect().getInstant(row, "execution_time");
        boolean due = !picked && !time.isAfter(now);
        return new Counts(1, due ? 1 : 0, picked ? 1 : 0, 0, due ? time : null);
    }

    private static boolean isFailed(ResultSet row) throws SQLException {
        return TaskTable.FAILED.equals(row.getString("task_name"));
    }

    private static Counts sum(Collection<Counts> parts) {
        return parts.stream().reduce(Counts.NONE, Counts::plus);
    }
}
