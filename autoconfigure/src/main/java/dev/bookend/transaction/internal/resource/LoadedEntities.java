package dev.bookend.transaction.internal.resource;

/** The entities that this thread has loaded. With open-in-view they, and their connection, outlive the transaction. */
public interface LoadedEntities {

    LoadedEntities NONE = new LoadedEntities() {};

    /** Makes sure that {@link #hasUnsavedChanges} sees changes to the entities of a read-only transaction. */
    default void trackChanges() {}

    default boolean hasUnsavedChanges() {
        return false;
    }

    /** Whether asking for the connection might be the first to take one from the pool. */
    default boolean awaitsConnection() {
        return false;
    }

    /** Rolls back behind the transaction manager's back. */
    default void rollBack() {}

    /** Forgets the entities, so that no later transaction saves what has been rolled back. */
    default void clear() {}

    /** Returns the connection to the pool. Lazy loading takes another if it needs one. */
    default void releaseConnection() {}
}
