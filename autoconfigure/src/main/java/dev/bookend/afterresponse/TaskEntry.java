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
        /** The entry undoes the work of a transaction or savepoint that was rolled back. */
        ROLLED_BACK,

        /** The entry counts if the request succeeds. */
        ON_SUCCESS,

        /** The entry undoes work outside a transaction, and counts if the request fails with nothing saved. */
        ON_FAILURE,
        /** The entry counts whatever the verdict. */
        ALWAYS,
        /** The call of a listener bean, which an overloaded queue takes only along with tasks. */
        IF_THERE_IS_ROOM,
        /** The entry's transaction, savepoint or attempt did not end in the way that it was waiting for. */
        DROPPED
    }

    /**
     * A task, with the context of the thread that registered it.
     *
     * @param undoes whether it waits for a rollback, and not for a commit
     */
    record Work(Task task, TaskContext context, boolean undoes) {}

    final @Nullable String name;

    final @Nullable Work work;

    /** Guarded by the entry's {@link PendingTasks}. */
    RunCondition condition;

    TaskEntry(@Nullable String name, @Nullable Work work, RunCondition condition) {
        this.name = name;
        this.work = work;
        this.condition = condition;
    }

    boolean undoes() {
        return work != null && work.undoes();
    }
}
