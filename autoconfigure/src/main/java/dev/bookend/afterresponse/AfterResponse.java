package dev.bookend.afterresponse;

/** Runs work once the response has been sent. Inject it; do not implement it. */
public interface AfterResponse {

    /** The name of the {@code Executor} bean that runs the work, if the application declares one. */
    String EXECUTOR_BEAN_NAME = "bookendAfterResponseExecutor";

    /**
     * Runs a task after the response. A task that is registered inside a transaction runs if that commits. Any other
     * runs if the request succeeds. Outside a request it starts after the commit or, with no transaction, at once.
     *
     * <p>While the queue is overloaded, a request's first call may throw an exception that Spring MVC answers with 503.
     */
    void run(Task task);

    /** Like {@link #run(Task)}, but drops the request's earlier task of the same name if this one runs. */
    void run(String name, Task task);

    /** Drops the request's task of this name, if there is one that has not started. A rollback undoes this. */
    void cancel(String name);

    /**
     * Runs a task if the current transaction is rolled back, to undo what a rollback cannot, such as a stored file. It
     * does not run if the commit is in doubt. Outside a transaction, it runs if the request fails without having
     * committed anything or become asynchronous.
     *
     * <p>The task runs after the response or, if the handler is retried, before the next attempt. An overload neither
     * refuses this call nor drops the task.
     */
    void onRollback(Task task);

    /**
     * Calls a listener after the response, whatever the outcome.
     *
     * @throws IllegalStateException if there is no current request
     */
    void always(AfterResponseListener listener);

    /** A piece of work. It has no transaction, persistence context or request scope. */
    @FunctionalInterface
    interface Task {

        /** Does the work. An exception is logged and stops no other task. */
        void run() throws Exception;
    }
}
