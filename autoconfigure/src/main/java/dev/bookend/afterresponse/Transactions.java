package dev.bookend.afterresponse;

import dev.bookend.afterresponse.TaskEntry.RunCondition;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The current thread's transaction. The defaults describe an application without spring-tx, which never has one. */
interface Transactions {

    Transactions NONE = new Transactions() {};

    /** Whether the thread has a transaction, and so probably a connection. That lasts until its callbacks are over. */
    default boolean active() {
        return false;
    }

    /** Whether the thread is in the callbacks of a transaction that has ended. */
    default boolean completing() {
        return false;
    }

    /** Has a callback run on the thread of each transaction that may have written, once it has committed. */
    default void onCommit(Runnable callback) {}

    /** Like {@link #onCommit}, but also for a commit that is in doubt. */
    default void onPossibleCommit(Runnable callback) {}

    /** Whether commits can happen that {@link #onCommit} and {@link #onPossibleCommit} do not report. */
    default boolean commitsUnseen() {
        return false;
    }

    /** What becomes of a task, if the thread is in the callbacks of a transaction that Spring says has committed. */
    default @Nullable RunCondition afterCommit() {
        return null;
    }

    /**
     * Returns the open transaction, if there is one. It belongs to the first tasks that ask for it.
     *
     * @param whenOver is given the transaction's tasks once it is known which of them count
     */
    default @Nullable Open open(PendingTasks tasks, Consumer<PendingTasks> whenOver) {
        return null;
    }

    /** Runs work out of sight of a transaction that has ended, but is still bound to the thread. */
    default void clearOfCompleted(Runnable work) {
        work.run();
    }

    /** A transaction that decides whether the entries that are made in it count. */
    interface Open {

        PendingTasks tasks();

        void add(TaskEntry entry);
    }
}
