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
     *     another database or tenant
     */
    default <P> void enqueue(DurableTask<P> task, P payload) {
        enqueue(task, payload, TaskOptions.now());
    }

    /**
     * Like {@link #enqueue(DurableTask, Object)}, with a delay or a time, and a key. If a task of this kind and key
     * waits or runs, it stays as it is, nothing is stored, and the transaction goes on. If another transaction is
     * storing one, this waits to see whether that commits.
     */
    <P> void enqueue(DurableTask<P> task, P payload, TaskOptions options);

    /**
     * Removes the waiting task of this kind and key in the current transaction, so that a rollback brings it back. With
     * no transaction it is removed at once.
     *
     * @return {@code false} if none was waiting. One that is running or has failed for good is left alone.
     * @throws IllegalArgumentException if the task is not a bean, or the key is blank
     * @throws IllegalStateException in the cases in which {@code enqueue} throws it
     */
    boolean cancel(DurableTask<?> task, String key);
}
