package dev.bookend.lifecycle.internal;

import org.springframework.web.context.request.async.CallableProcessingInterceptor;

/**
 * The part of a {@link RequestSupervisor} that follows asynchronous processing. It is told of the request's
 * {@code Callable}s while the request is current on their thread.
 */
public interface AsyncSupervisor extends CallableProcessingInterceptor {

    /** The client will not wait for the asynchronous result. */
    void aborted();

    /** A time-out has called {@link #aborted()}. Returns {@code true} if the result has been dispatched after all. */
    boolean resultBeatsTimeOut();

    /** Runs the container's dispatch of an asynchronous result, on the thread that has set it. */
    void dispatchResult(Runnable dispatch);

    /** The container has dispatched the request once more, with an asynchronous result or to the error page. */
    void dispatchedAgain();
}
