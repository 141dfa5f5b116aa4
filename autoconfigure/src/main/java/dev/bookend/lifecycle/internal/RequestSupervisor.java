package dev.bookend.lifecycle.internal;

import dev.bookend.lifecycle.internal.http.HeldResponse;
import jakarta.servlet.ServletException;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import org.springframework.web.bind.WebDataBinder;
import org.springframework.web.servlet.HandlerInterceptor;

/**
 * Takes charge of one handler's outcome: of when its response may leave, and of what follows a failure.
 * The lifecycle only reports each moment to it. As an interceptor it comes just inside open-in-view, and sees every
 * handler of the request.
 */
public interface RequestSupervisor extends HandlerInterceptor, HeldResponse.Holder {

    /** A binder has been made for an object, and has not bound or validated it yet. */
    default void binderCreated(WebDataBinder binder) {}

    /** The application's exception handling is about to run. Returns {@code true} to keep the exception from it. */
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

    AsyncSupervisor async();

    /** The time spent so far in carrying out the verdict. */
    long settleNanos();
}
