package dev.bookend.durable;

/** Stores work in the database, for any node to run at least once. Inject it; do not implement it. */
public interface DurableTasks {

    /**
     * Stores a task in the current transaction, so that it exists if and only if that commits. With no transaction it
     * is stored at once. It starts as soon as it is committed.
     *
     * @throws IllegalArgumentException if the task is not a bean, or the payload is over 1 MB or cannot be written as
     *     JSON and read back whole, as with a subclass of the declared type
     * @throws IllegalStateException if durable tasks are off, or the current transaction is read-only or belongs to
     *     another database
     */
    <P> void enqueue(DurableTask<P> task, P payload);
}
