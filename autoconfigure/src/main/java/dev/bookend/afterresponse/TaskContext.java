package dev.bookend.afterresponse;

/** Thread-local state, taken from the thread that registers a task for the thread that runs it. */
@FunctionalInterface
interface TaskContext {

    /** Puts the state on this thread, until the scope is closed. */
    Scope restore();

    /** Puts back what the thread had before. */
    @FunctionalInterface
    interface Scope extends AutoCloseable {

        /** Hears that the task threw. */
        default void failed(Throwable failure) {}

        @Override
        void close();
    }
}
