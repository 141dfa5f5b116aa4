package dev.bookend.durable.internal.store;

import dev.bookend.internal.jdbc.Dialect;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.dao.ConcurrencyFailureException;
import org.springframework.dao.DataAccessException;
import org.springframework.dao.DuplicateKeyException;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.transaction.TransactionException;
import org.springframework.util.ObjectUtils;

/**
 * Claims the tasks that are due. A task with a key is claimed by renaming its row to the key's {@linkplain TaskIds
 * started id}, so two of one key never run at once, and {@code enqueue} never locks a row that is running.
 */
public record TaskClaims(TaskTable table) {

    private static final String CLAIM = "picked = ?, picked_by = ?, last_heartbeat = ?";

    /** The opposite of {@link #needsTurn}, in SQL. */
    private static final String HAS_TURN =
            "task_instance not like '" + TaskIds.KEYED + "' or task_instance like '%" + TaskIds.STARTED + "'";

    /** About the most locked rows that one claim looks past on InnoDB, where their ids become parameters. */
    private static final int MOST_PASSED_OVER = 10_000;

    private static final Logger logger = LoggerFactory.getLogger(TaskClaims.class);

    /**
     * What one look at the table has found.
     *
     * @param more whether there may be further tasks that can be claimed now
     */
    public record Batch(List<TaskRow> rows, boolean more) {}

    /**
     * Claims up to {@code limit} due tasks, the earliest first. It passes over the rows that a transaction has locked,
     * and the successors of tasks that have yet to end.
     *
     * @param kinds what to add to the WHERE clause
     */
    public Batch claimDue(String kinds, int limit, String node) {
        try {
            return table.shape().dialect() == Dialect.POSTGRESQL
                    ? claimInOneStatement(kinds, limit, node)
                    : claimInTransaction(kinds, limit, node);
        } catch (DuplicateKeyException | ConcurrencyFailureException raceLost) {
            // Another node has started a task of the same key at this very moment, or has changed one of the rows.
            return new Batch(List.of(), true);
        }
    }

    private Batch claimInTransaction(String kinds, int limit, String node) {
        return table.database().readingCommitted(jdbc -> {
            List<TaskRow> due = table.shape().dialect().isInnoDb()
                    ? lockOnInnoDb(jdbc, kinds, limit)
                    : table.query(jdbc, selectDue(kinds, limit), false, TaskTable.now());
            List<TaskRow> claimed = new ArrayList<>();
            for (TaskRow row : due) {
                claim(jdbc, row, node).ifPresent(claimed::add);
            }
            return new Batch(claimed, due.size() == limit);
        });
    }

    /**
     * Finds the due rows without locks, and then locks those by their ids. InnoDB locks each row that a query looks at,
     * so with a single query, one pool would make another skip the very task that it was woken for.
     */
    private List<TaskRow> lockOnInnoDb(JdbcTemplate jdbc, String kinds, int limit) {
        Instant now = TaskTable.now();
        String find = "select task_instance from " + table.name() + " where picked = ? and execution_time <= ?"
                + condition(kinds) + " order by execution_time limit ";
        Set<String> tried = new HashSet<>();
        List<TaskRow> locked = new ArrayList<>();
        for (int window = limit; ; window *= 4) {
            List<String> due =
                    jdbc.query(find + window, table.parameters(false, now), (row, index) -> row.getString(1));
            Object[] ids = due.stream().filter(tried::add).toArray();
            if (ids.length > 0) {
                String lock = "select * from " + table.name() + " force index (primary) where task_name = '"
                        + TaskTable.PENDING
                        + "' and task_instance in (" + String.join(", ", Collections.nCopies(ids.length, "?")) + ")"
                        + " and picked = false limit " + (limit - locked.size()) + skipLocked();
                table.query(jdbc, lock, ids).stream()
                        .filter(row -> !row.due().isAfter(now))
                        .forEach(locked::add);
            }
            if (locked.size() == limit || due.size() < window || window > MOST_PASSED_OVER) {
                return locked;
            }
        }
    }

    /** Claims on PostgreSQL in one round trip, unless some of the due rows need their key's turn. */
    private Batch claimInOneStatement(String kinds, int limit, String node) {
        String sql =
                "with due as (" + selectDue(kinds, limit) + "), claimed as (update " + table.name() + " set " + CLAIM
                        + ", version = version + 1 where (task_name, task_instance) in"
                        + " (select task_name, task_instance from due where " + HAS_TURN + ")) select * from due";
        Instant now = TaskTable.now();
        List<TaskRow> due = table.executeReturning(sql, false, now, true, node, now);
        List<TaskRow> claimed = new ArrayList<>();
        due.stream().filter(row -> !needsTurn(row)).forEach(row -> claimed.add(row.claimedAs(row.id(), node)));
        int rest = due.size() - claimed.size();
        try {
            claimed.addAll(rest > 0 ? claimInTransaction(kinds, rest, node).rows() : List.of());
        } catch (DataAccessException | TransactionException ex) {
            if (claimed.isEmpty()) {
                throw ex;
            }
            // The rows that are claimed already must still run. The next look meets this failure again, if it lasts.
            return new Batch(claimed, true);
        }
        return new Batch(claimed, due.size() == limit);
    }

    /** Returns the query for the due rows, whose parameters are {@code false} and the time. */
    private String selectDue(String kinds, int limit) {
        return table.columns().createSelectDueQuery(table.name(), limit, condition(kinds), false) + skipLocked();
    }

    /** What to add to the WHERE clause for the due rows that may be claimed. */
    private String condition(String kinds) {
        String name = table.name();
        String started = "concat(" + table.shape().start(name + ".task_instance", TaskIds.WAITING_LENGTH) + ", '"
                + TaskIds.STARTED + "')";
        // BETWEEN keeps the optimizer from reading the whole table into a hash, where one look into the index would do.
        String blocked = "exists (select 1 from " + name + " earlier where earlier.task_name = '" + TaskTable.PENDING
                + "' and earlier.task_instance between " + started + " and " + started + ")";
        String wanted =
                "task_name = '" + TaskTable.PENDING + "'" + kinds + " and (" + HAS_TURN + " or not " + blocked + ")";
        // CASE hides the conditions from the optimizer, which would take them to leave few rows, and so sort all that
        // are due instead of reading the first few from the index.
        return " and case when " + wanted + " then 1 else 0 end <> 0";
    }

    /** Claims one row for a test, unless it has changed or an earlier task of its key has yet to end. */
    public Optional<TaskRow> claim(TaskRow row) {
        return table.inTransaction(jdbc -> isBlocked(jdbc, row) ? Optional.empty() : claim(jdbc, row, "test"));
    }

    /** Whether a row that another scheduler has picked must first be given its key's turn. */
    public static boolean needsTurn(TaskRow row) {
        return !row.id().equals(TaskIds.started(row.id()));
    }

    /**
     * Gives a row that another scheduler has picked its key's started id, and puts it back for that scheduler to pick
     * again, since it sends heartbeats to the id that it knows.
     *
     * @return {@code false} if an earlier task of the key has yet to end, and nothing was changed
     */
    public boolean giveTurn(TaskRow row) {
        try {
            return table.database().readingCommitted(jdbc -> {
                if (isBlocked(jdbc, row)) {
                    return false;
                }
                start(jdbc, row, "picked = ?, picked_by = null, last_heartbeat = null", false);
                return true;
            });
        } catch (DuplicateKeyException raceLost) {
            return false;
        }
    }

    private boolean isBlocked(JdbcTemplate jdbc, TaskRow row) {
        return needsTurn(row) && !table.withId(jdbc, TaskIds.started(row.id())).isEmpty();
    }

    private Optional<TaskRow> claim(JdbcTemplate jdbc, TaskRow row, String node) {
        return start(jdbc, row, CLAIM, true, node, TaskTable.now())
                ? Optional.of(row.claimedAs(TaskIds.started(row.id()), node))
                : Optional.empty();
    }

    /** Changes a row and gives it its started id. Returns {@code false} if it has changed, or has been merged. */
    private boolean start(JdbcTemplate jdbc, TaskRow row, String assignments, Object... values) {
        if (!needsTurn(row)) {
            return table.update(jdbc, row, assignments, values);
        }
        String waiting = TaskIds.waiting(row.id());
        if (!row.id().equals(waiting) && table.withId(jdbc, waiting).stream().anyMatch(first -> !first.picked())) {
            merge(jdbc, row);
            return false;
        }
        Object[] withId = ObjectUtils.addObjectToArray(values, TaskIds.started(waiting));
        if (!table.update(jdbc, row, assignments + ", task_instance = ?", withId)) {
            return false;
        }
        // This attempt sees what the transactions of the key's spare rows have committed, so it stands for them too.
        String spares = "select * from " + table.name() + " where task_name = ? and task_instance > ?"
                + " and task_instance < ? and task_instance like ? and picked = ?" + skipLocked();
        if (!table.shape().dialect().isInnoDb()) {
            table.query(jdbc, spares, TaskTable.PENDING, waiting, waiting + "-g", waiting + "-%", false)
                    .forEach(spare -> merge(jdbc, spare));
        }
        return true;
    }

    private void merge(JdbcTemplate jdbc, TaskRow spare) {
        String sql = "delete from " + table.name() + TaskTable.SAME_ROW;
        if (jdbc.update(sql, TaskTable.PENDING, spare.id(), spare.version()) > 0 && spare.label() != null) {
            logger.info("Durable task {} is merged with an earlier one of its key", spare.describe());
        }
    }

    private String skipLocked() {
        return table.shape().skipsLocked() ? " for update skip locked" : "";
    }
}
