package dev.bookend.transaction.internal.resource;

import java.sql.Connection;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The entities that this thread has loaded. With open-in-view they, and their connection, outlive the transaction. */
public interface LoadedEntities {

    LoadedEntities NONE = new LoadedEntities() {};

    /** Makes sure that {@link #hasUnsavedChanges} sees changes to the entities of a read-only transaction. */
    default void trackChanges() {}

    /** Likewise for one entity that has just been loaded. The others stay without a snapshot. */
    default void trackChanges(Object entity) {}

    /** From now on, tells the request transaction of any thread of each such event. */
    default void listen(Event event, CurrentTransaction current) {}

    /** How many entities the persistence context manages. */
    default int size() {
        return 0;
    }

    default boolean hasQueuedRemovals() {
        return false;
    }

    /** Whether the persistence context is at rest, as opposed to calling a listener in a flush or a cascade. */
    default boolean canFlushNow() {
        return false;
    }

    /** The persistence context's connection, which it takes now if it has none. */
    default @Nullable Connection connection() {
        return null;
    }

    /** Whether a resolver names a tenant for each persistence context. */
    default boolean hasTenants() {
        return false;
    }

    /** Whether connections come from a provider of the application's, which picks one for the tenant. */
    default boolean hasTenantConnections() {
        return false;
    }

    default boolean canSkipFlushAtCommit() {
        return false;
    }

    /** Keeps the commit from comparing every entity once more, and returns what undoes that. */
    default Runnable skipFlushAtCommit() {
        return () -> {};
    }

    default boolean hasUnsavedChanges() {
        return false;
    }

    /** Whether asking for the connection might be the first to take one from the pool. */
    default boolean awaitsConnection() {
        return false;
    }

    /** Rolls back behind the transaction manager's back. */
    default void rollBackIfActive() {}

    /** Forgets the entities, so that no later transaction saves what has been rolled back. */
    default void clear() {}

    /** Returns the connection to the pool. Lazy loading takes another if it needs one. */
    default void releaseConnection() {}

    /** Whether this thread has a persistence context. Before a transaction, it is open-in-view's. */
    default boolean isOpen() {
        return false;
    }

    /** Whether this object is an entity that the persistence context manages. */
    default boolean manages(Object object) {
        return false;
    }

    /** Whether a persistence context that was opened now would be for another tenant than this one is. */
    default boolean tenantChanged() {
        return false;
    }

    /** Says {@code true} before, and {@code false} after, the persistence context prepares a statement. */
    default void aroundStatements(Consumer<Boolean> listener) {}

    /** What the commit would have thrown in place of this exception from a flush. */
    default RuntimeException asFromCommit(RuntimeException failure) {
        return failure;
    }

    /** What can be listened for. Each listener costs every session, so it is added only once it is needed. */
    enum Event {
        /** An entity is saved or removed, and its statement waits for a flush. */
        WRITE_QUEUED,
        /** An entity is asked for by its id. */
        LOOKED_UP,
        LOADED,
        /** An entity that Envers audits has been inserted or updated. */
        AUDITED
    }
}
