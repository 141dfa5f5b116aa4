package dev.bookend.durable;

/** One attempt at a durable task, from {@link DurableTasks#currentAttempt}. */
public interface TaskAttempt {

    /**
     * Returns the task's id, of up to 64 letters, digits and dashes. It is the same for each attempt, and new for each
     * {@code enqueue}, even under one key. So it can be the idempotency key of a call to another system.
     */
    String id();

    /** Returns which attempt this is, counting from 1. */
    int number();

    /** Returns whether the task will have failed for good if this attempt throws. */
    boolean last();
}
