package dev.bookend.durable;

import dev.bookend.transaction.internal.resource.CurrentTransaction;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Predicate;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/** Finds the transaction in which a task is stored or cancelled, and wakes the scheduler when that commits. */
final class TaskWriter {

    private final TaskDatabase database;

    private final TableLocation location;

    private final TaskScheduling scheduling;

    private final CurrentTransaction transaction;

    TaskWriter(
            TaskDatabase database, TableLocation location, TaskScheduling scheduling, CurrentTransaction transaction) {
        this.database = database;
        this.location = location;
        this.scheduling = scheduling;
        this.transaction = transaction;
    }

    /**
     * Runs the statements in the current transaction, or commits them at once if there is none.
     *
     * @param action what is being done to the task, for a refusal
     */
    boolean write(String kind, String action, Predicate<JdbcTemplate> statements) {
        scheduling.prepare();
        CurrentTransaction.State state = transaction.state();
        if (state == CurrentTransaction.State.OPEN) {
            requireUsableTransaction(
                    "Durable task '" + kind + "' cannot be " + action + ", since the current transaction ");
            return statements.test(database.joining());
        }
        Function<JdbcTemplate, Optional<Boolean>> ifWritable =
                jdbc -> location.isWritableBy(jdbc) ? Optional.of(statements.test(jdbc)) : Optional.empty();
        // In an AFTER_COMMIT listener the thread still has its transaction, but nothing would commit a write to it.
        Optional<Boolean> result =
                state.completed() ? database.separately(ifWritable) : database.inNewTransaction(ifWritable);
        return result.orElseGet(() -> location.withoutTenant(() -> database.separately(statements::test)));
    }

    void wakeOnCommit(String kind) {
        if (transaction.state() == CurrentTransaction.State.OPEN) {
            TransactionSynchronizationManager.registerSynchronization(new Wake(scheduling, kind));
        } else {
            scheduling.wake(kind);
        }
    }

    private void requireUsableTransaction(String refusal) {
        if (transaction.readOnly()) {
            throw new IllegalStateException(refusal + "is read-only. Use one that writes.");
        }
        if (!database.inTransaction()) {
            throw new IllegalStateException(refusal + "is not one of the primary DataSource, which holds the tasks. "
                    + "Make the call outside any, or in one of that DataSource whose manager is a bean.");
        }
        if (!location.isReachedBy(database.joining())) {
            throw new IllegalStateException(
                    refusal + "is routed to a database or schema, such as a tenant's, in which no scheduler looks. "
                            + "Make the call after that transaction, or in one of the database that a thread without a"
                            + " tenant gets.");
        }
    }

    /** A record, so that a transaction with many tasks has one for each kind. */
    private record Wake(TaskScheduling scheduling, String kind) implements TransactionSynchronization {

        @Override
        public void afterCompletion(int status) {
            if (status != STATUS_ROLLED_BACK) {
                scheduling.wake(kind);
            }
        }
    }
}
