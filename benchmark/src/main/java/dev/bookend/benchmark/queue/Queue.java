package dev.bookend.benchmark.queue;

import java.time.Duration;

/** Empty tasks, on four threads. */
interface Queue {

    /** Stores one in the current transaction. */
    void store(long number, Duration delay);

    /** Follows the commit of tasks that are due. */
    default void committed() {}
}
