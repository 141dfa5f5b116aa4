package dev.bookend.afterresponse;

import dev.bookend.afterresponse.AfterResponse.Task;
import org.jspecify.annotations.Nullable;

/** One call to {@link AfterResponse}: work to do or, if it has none, the cancellation of a name. */
final class TaskEntry {

    /** What decides whether an entry counts. */
    enum RunCondition {
        /** The entry's transaction is still open. */
        IN_TRANSACTION,
        /** The entry's transaction has committed, which not even a retry undoes. */
        COMMITTED,
        /** The entry counts if the request succeeds. */
        ON_SUCCESS,
        /** The entry counts whatever the verdict. */
        ALWAYS,
        /** The call of a listener bean, which an overloaded queue takes only along with tasks. */
        IF_THERE_IS_ROOM,
        /** The entry's transaction, savepoint or attempt was rolled back. */
        DROPPED
    }

    /** A task, with the context of the thread that registered it. */
    record Work(Task task, TaskContext context) {}

    final @Nullable String name;

    final @Nullable Work work;

    /** Guarded by the entry's {@link PendingTasks}. */
    RunCondition condition;

    TaskEntry(@Nullable String name, @Nullable Work work, RunCondition condition) {
        this.name = name;
        this.work = work;
        this.condition = condition;
    }
}
