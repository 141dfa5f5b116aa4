package dev.bookend.transaction.internal.resource;

import dev.bookend.internal.jdbc.StatementKind;
import org.jspecify.annotations.Nullable;

/** A piece of work in a request transaction. Once it is over, this tells whether its result is for others to see. */
public final class WorkInTransaction {

    private final DatabaseUse use;
    private final EntityWatch entities;
    private final @Nullable RequestConnection connection;
    private final DatabaseUse.Mark start;
    private final boolean firstUse;
    private final boolean olderEntities;

    WorkInTransaction(DatabaseUse use, EntityWatch entities, @Nullable RequestConnection connection) {
        this.use = use;
        this.entities = entities;
        this.connection = connection;
        this.start = use.mark();
        this.firstUse = !use.hasRun(StatementKind.READ);
        this.olderEntities = entities.keepsAnyManaged();
    }

    /** Counts a value that came from this transaction earlier as a read of the work that is running. */
    public void readEarlierValue() {
        use.read();
    }

    /** Whether the transaction had done nothing before this work began. */
    public boolean cameFirst() {
        return firstUse && !olderEntities;
    }

    /** Whether the result may hold entities that the transaction still manages, and that later calls may change. */
    public boolean leftEntitiesManaged() {
        return entities.keepsAnyManaged();
    }

    public boolean usedDatabase() {
        return use.hasReadSince(start);
    }

    /** Whether the work has written, or leaves changes for a flush. */
    public boolean changedData() {
        return use.hasWrittenSince(start) || entities.hasUnsavedChanges();
    }

    /** Whether the transaction has changed anything, in this work or before it. */
    public boolean transactionChangedData() {
        return use.hasWritten() || entities.hasUnsavedChanges();
    }

    /** Whether the work has seen only committed data, and none older than a transaction of its own would have seen. */
    public boolean sawCurrentData() {
        return !transactionChangedData()
                && !olderEntities
                && (firstUse || (connection != null && connection.readsCommitted()));
    }
}
