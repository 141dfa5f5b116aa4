package dev.bookend.durable;

/**
 * A kind of work that {@link DurableTasks} can store. Declare each as a bean, on every node.
 *
 * @param <P> the payload, which Jackson must be able to write and to read back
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
}
