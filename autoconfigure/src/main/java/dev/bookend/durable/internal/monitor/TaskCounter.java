package dev.bookend.durable.internal.monitor;

import dev.bookend.durable.internal.run.TaskCatalog;
import dev.bookend.durable.internal.store.TaskIds;
import dev.bookend.durable.internal.store.TaskRow;
import dev.bookend.durable.internal.store.TaskTable;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import org.springframework.jdbc.core.PreparedStatementSetter;

/** Counts the rows by kind, in one pass over the table. */
public record TaskCounter(TaskTable table, TaskCatalog catalog) {

    /** The name of a kind that no bean has must be read from a document, and rows could hold any number of them. */
    private static final int MOST_UNKNOWN_NAMES = 20;

    private static final String COUNT = """
            select task_name, kind, min(task_instance) as example, count(*) as total, count(due_time) as due,
                sum(running) as running, min(due_time) as oldest
            from (select task_name, task_instance,
                    case when task_instance like '%s' then %s else '-' end as kind,
                    case when picked = ? and execution_time <= ? then execution_time end as due_time,
                    case when picked = ? then 1 else 0 end as running
                from %s where task_name in (?, ?)) tasks
            group by task_name, kind""";

    /**
     * The rows of a kind.
     *
     * @param pending those that wait or run
     * @param due those that wait although their time has come
     * @param oldestDue the earliest of those times
     */
    public record Counts(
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
    }

    /**
     * One count of the table.
     *
     * @param kinds has each bean's kind, each other that was found, and {@code unknown} for the rest
     */
    public record Census(Instant time, Map<String, Counts> kinds) {

        public Counts total() {
            return kinds.values().stream().reduce(Counts.NONE, Counts::plus);
        }
    }

    public Census count() {
        Instant now = TaskTable.now();
        Map<String, Counts> kinds = new TreeMap<>();
        Map<String, String> names = new HashMap<>(Map.of("-", TaskRow.UNKNOWN));
        for (String kind : catalog.names()) {
            kinds.put(kind, Counts.NONE);
            names.put(TaskIds.prefix(kind), kind);
        }
        int mostNames = names.size() + MOST_UNKNOWN_NAMES;
        for (Group group : groups(now)) {
            if (names.size() < mostNames) {
                names.computeIfAbsent(group.prefix(), prefix -> readKind(group));
            }
            kinds.merge(names.getOrDefault(group.prefix(), TaskRow.UNKNOWN), group.counts(), Counts::plus);
        }
        return new Census(now, kinds);
    }

    private List<Group> groups(Instant now) {
        String sql = COUNT.formatted(
                TaskIds.PREFIXED, table.shape().start("task_instance", TaskIds.PREFIX_LENGTH), table.name());
        PreparedStatementSetter parameters = table.parameters(false, now, true, TaskTable.PENDING, TaskTable.FAILED);
        return table.database().separately(jdbc -> jdbc.query(sql, parameters, (row, index) -> read(row)));
    }

    private Group read(ResultSet row) throws SQLException {
        String taskName = row.getString("task_name");
        long total = row.getLong("total");
        Instant oldest = table.columns().getInstant(row, "oldest");
        Counts counts = taskName.equals(TaskTable.FAILED)
                ? new Counts(0, 0, 0, total, null)
                : new Counts(total, row.getLong("due"), row.getLong("running"), 0, oldest);
        return new Group(taskName, row.getString("kind"), row.getString("example"), counts);
    }

    private String readKind(Group group) {
        return table.find(group.taskName(), group.example()).map(TaskRow::kind).orElse(TaskRow.UNKNOWN);
    }

    /** The pending or the failed rows whose ids have one prefix, with the id of one of them. */
    private record Group(String taskName, String prefix, String example, Counts counts) {}
}
