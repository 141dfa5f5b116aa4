package dev.bookend.durable.internal.store;

import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;

/** The rows of the tasks that wait or run, as an operator sees them. */
public record PendingTasks(TaskTable table) {

    /** The tasks of a kind that are running, or else those that wait, the earliest due first. */
    public <T> List<T> list(String kind, boolean running, int limit, Function<TaskRow, T> mapper) {
        String where = " where task_name = ? and picked = ?" + TaskIds.only(kind) + "order by execution_time";
        return table.select(where, limit, mapper, TaskTable.PENDING, running);
    }

    /** Finds a task by the id that users see. */
    public Optional<TaskRow> find(String taskId) {
        return Stream.of(taskId, TaskIds.waiting(taskId), TaskIds.started(taskId))
                .distinct()
                .flatMap(id -> table.find(TaskTable.PENDING, id).stream())
                .filter(row -> row.taskId().equals(taskId))
                .findFirst();
    }

    /** Makes a task due now, and returns {@code false} if it is running. One that is overdue keeps its place. */
    public boolean advance(TaskRow row) {
        Instant now = TaskTable.now();
        return !row.picked() && (!row.due().isAfter(now) || table.update(row, "execution_time = ?", now));
    }
}
