package dev.bookend.durable;

import dev.bookend.durable.TaskCatalog.Known;
import dev.bookend.lifecycle.internal.CurrentExchange;
import dev.bookend.transaction.internal.resource.CurrentTransaction;
import java.time.Clock;
import java.time.Instant;
import java.util.UUID;
import org.slf4j.MDC;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.util.Assert;

/** Writes a task's row in the current transaction, and wakes the scheduler when that commits. */
final class DatabaseDurableTasks implements DurableTasks {

    private final TaskCatalog catalog;

    private final TaskFormat format;

    private final TaskDatabase database;

    private final TaskTable table;

    private final TaskScheduling scheduling;

    private final CurrentTransaction transaction;

    private final Clock clock;

    /** One instance, so that a transaction with many tasks has it once. */
    private final TransactionSynchronization wakeOnCommit = new TransactionSynchronization() {

        @Override
        public void afterCompletion(int status) {
            if (status != STATUS_ROLLED_BACK) {
                scheduling.wake();
            }
        }
    };

    DatabaseDurableTasks(
            TaskCatalog catalog,
            TaskFormat format,
            TaskDatabase database,
            TaskTable table,
            TaskScheduling scheduling,
            CurrentTransaction transaction,
            Clock clock) {
        this.catalog = catalog;
        this.format = format;
        this.database = database;
        this.table = table;
        this.scheduling = scheduling;
        this.transaction = transaction;
        this.clock = clock;
    }

    @Override
    public <P> void enqueue(DurableTask<P> task, P payload) {
        Assert.notNull(task, "'task' must not be null");
        String name = task.name();
        Known known = catalog.find(name);
        if (known == null) {
            throw new IllegalArgumentException("No DurableTask bean has the name '" + name + "', so no node could run "
                    + "it. Declare " + task.getClass().getName() + " as a bean.");
        }
        // The MDC has the id in a request, and also in the tasks that a request has led to.
        String requestId = MDC.get(CurrentExchange.MDC_KEY);
        byte[] document = format.write(name, known.payloadType(), payload, requestId, clock.instant());
        String id = UUID.randomUUID().toString();
        scheduling.prepare();
        Instant due = TaskTable.now();
        switch (transaction.state()) {
            case OPEN -> {
                requireWritableTransaction(name);
                table.insert(database.joining(), id, document, due);
                TransactionSynchronizationManager.registerSynchronization(wakeOnCommit);
            }
            case NONE -> {
                database.inNewTransaction(jdbc -> table.insert(jdbc, id, document, due));
                scheduling.wake();
            }
            // In an AFTER_COMMIT listener the thread still has its transaction, but nothing would commit a write to it.
            default -> {
                database.separately(jdbc -> table.insert(jdbc, id, document, due));
                scheduling.wake();
            }
        }
    }

    private void requireWritableTransaction(String name) {
        String refusal = "Durable task '" + name + "' cannot be stored, since the current transaction ";
        if (transaction.readOnly()) {
            throw new IllegalStateException(refusal + "is read-only. Enqueue it in one that writes.");
        }
        if (!database.inTransaction()) {
            throw new IllegalStateException(refusal + "is not one of the primary DataSource, which holds the tasks. "
                    + "Enqueue it outside any, or in one of that DataSource whose manager is a bean.");
        }
    }
}
