package dev.bookend.lifecycle.internal;

import dev.bookend.lifecycle.internal.http.HeldResponse;
import jakarta.servlet.ServletException;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import org.springframework.web.bind.WebDataBinder;
import org.springframework.web.context.request.async.CallableProcessingInterceptor;
import org.springframework.web.servlet.HandlerInterceptor;

/**
 * Takes charge of one handler's outcome: of when its response may leave, and of what follows a failure. The lifecycle
 * only reports each moment to it. As an interceptor it comes just inside open-in-view, and sees every handler of the
 * request.
 */
public interface RequestSupervisor extends HandlerInterceptor, HeldResponse.Holder {

    /** A binder has been made for an object, and has not bound or validated it yet. */
    default void binderCreated(WebDataBinder binder) {}

    /** Before the application's exception handling. Returns {@code true} to keep the exception from it. */
    boolean resolveException(HttpServletRequest request, Exception exception);

    /** The servlet has thrown. Returns {@code true} to keep the exception from the filters. */
    boolean servletFailed(HttpServletRequest request, HttpServletResponse response, Throwable thrown);

    /** The servlet has returned. Returns {@code true} to have it called again. */
    boolean callServletAgain(HttpServletRequest request);

    /** A dispatch or a forward is over, and what is held is about to be sent. */
    void beforeRelease(HttpServletRequest request, HttpServletResponse response) throws ServletException;

    /** The headers are about to leave. An exception from here stops whatever is writing them. */
    void beforeHeaders();

    /** The request is about to become asynchronous. An exception from here leaves it synchronous. */
    void beforeAsync();

    /** The client will not wait for the asynchronous result. */
    void asyncAborted();

    /** Follows {@link #asyncAborted()} in a time-out. With {@code true}, the result has been dispatched after all. */
    boolean resultBeatsTimeOut();

    /** Runs the container's dispatch of an asynchronous result, on the thread that has set it. */
    void dispatchResult(Runnable dispatch);

    /** The container has dispatched the request once more, with an asynchronous result or to the error page. */
    void dispatchedAgain();

    /** Is told of the request's {@code Callable}s, while the request is current on their thread. */
    CallableProcessingInterceptor callableInterceptor();

    /** The time spent so far in carrying out the verdict. */
    long settleNanos();
}
