package dev.bookend.durable.internal;

import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The tasks in the table, for a test that runs them itself. Each call joins the test's transaction, if it has one. */
public interface StoredTasks {

    /** Returns the tasks that have not failed for good, the earliest due first. */
    List<Stored> list();

    /**
     * Makes an attempt at a task on this thread, and records the outcome as a scheduler would.
     *
     * @return {@code false} if the task has been cancelled since it was listed
     * @throws Exception what the task threw
     */
    boolean run(Stored task) throws Exception;

    /** Removes every task, the failed ones too. */
    void clear();

    /** A row. One that cannot be read has the name {@code unknown} or no payload. */
    record Stored(
            String id,
            long version,
            int failures,
            String name,
            @Nullable Object payload,
            Instant dueAt) {}
}
