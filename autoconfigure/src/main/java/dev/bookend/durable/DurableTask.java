package dev.bookend.durable;

/**
 * A kind of work that {@link DurableTasks} can store. Declare each as a bean, on every node.
 *
 * @param <P> the payload, which must come back equal from JSON
 */
public interface DurableTask<P> {

    /**
     * Returns the name under which the work is stored: up to 100 letters, digits, dots, colons, underscores and dashes.
     * Stored rows outlive a release, so keep it when the class is renamed.
     */
    String name();

    /**
     * Does the work, with no transaction around it. It may be called more than once for one payload. An exception leads
     * to another attempt, until the attempts are used up or it is a {@link PermanentTaskException}.
     */
    void run(P payload) throws Exception;

    /**
     * Is called when the task has failed for good, to undo or report what it could not finish: after the last attempt,
     * a {@link PermanentTaskException}, a time-out or a lost node. It has the task's context, and no transaction around
     * it. If its node dies, it is called again on another. If it throws, that is logged.
     *
     * @param cause what the last attempt threw, or an {@code IllegalStateException} if its node was lost since
     */
    default void failed(P payload, Throwable cause) {}
}
