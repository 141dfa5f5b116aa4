package dev.bookend.durable;

import java.util.Map;

/**
 * Carries a thread's state, such as its tenant, to the durable tasks that it enqueues. Declare each as a bean, on every
 * node. What it captures is stored under the bean's name, so keep that name while tasks are waiting.
 */
public interface DurableContext {

    /** Is called by {@code enqueue}, and returns what to store, which is not encrypted. Empty means nothing. */
    Map<String, String> capture();

    /**
     * Is called on the task's thread before each attempt, unless nothing was captured. An exception fails the attempt.
     *
     * @param captured what {@link #capture} returned
     * @return what undoes it after the attempt
     */
    AutoCloseable restore(Map<String, String> captured);
}
