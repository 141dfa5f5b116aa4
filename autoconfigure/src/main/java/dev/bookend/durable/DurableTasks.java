package dev.bookend.durable;

/** Stores work in the database, for any node to run at least once. Inject it; do not implement it. */
public interface DurableTasks {

    /**
     * Stores a task in the current transaction, so that it exists if and only if that commits. With no transaction it
     * is stored at once. It starts as soon as it is committed.
     *
     * @param task the class of a {@link DurableTask} bean
     * @throws IllegalArgumentException if not exactly one bean has that class, or the payload is over 1 MB or would not
     *     come back equal from JSON, as with a subclass of the declared type
     * @throws IllegalStateException if durable tasks are off, or the current transaction is read-only or is not one of
     *     the database that holds the tasks
     */
    default <P> void enqueue(Class<? extends DurableTask<P>> task, P payload) {
        enqueue(task, payload, TaskOptions.now());
    }

    /**
     * Like {@link #enqueue(Class, Object)}, with a delay or a time, a {@linkplain TaskOptions#withKey key} and a label.
     * If another transaction is storing the same key, this waits to see whether that commits.
     */
    <P> void enqueue(Class<? extends DurableTask<P>> task, P payload, TaskOptions options);

    /** Like {@link #enqueue(Class, Object)}, given the bean itself, as when several beans share a class. */
    default <P> void enqueue(DurableTask<P> task, P payload) {
        enqueue(task, payload, TaskOptions.now());
    }

    /** Like {@link #enqueue(Class, Object, TaskOptions)}, given the bean itself. */
    <P> void enqueue(DurableTask<P> task, P payload, TaskOptions options);

    /**
     * Removes what waits under this kind and key in the current transaction, so that a rollback brings it back. With no
     * transaction it is removed at once.
     *
     * @return {@code false} if no task was waiting. One that is running or has failed for good is left alone.
     * @throws IllegalArgumentException if not exactly one bean has that class, or the key is blank
     * @throws IllegalStateException in the cases in which {@code enqueue} throws it
     */
    boolean cancel(Class<? extends DurableTask<?>> task, String key);

    /** Like {@link #cancel(Class, String)}, given the bean itself. */
    boolean cancel(DurableTask<?> task, String key);

    /**
     * Returns the attempt that this thread is making. In {@link DurableTask#failed}, that is the one which failed last.
     *
     * @throws IllegalStateException if this thread is running no durable task
     */
    TaskAttempt currentAttempt();
}
