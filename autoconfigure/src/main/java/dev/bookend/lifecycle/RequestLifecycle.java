package dev.bookend.lifecycle;

import jakarta.servlet.http.HttpServletResponse;
import java.util.function.Consumer;

/**
 * Acts on the current request. Inject it; do not implement it.
 *
 * <p>The current request is known on every dispatch, in its {@code Callable} and in its {@code StreamingResponseBody}.
 * On any other thread each method throws {@link IllegalStateException}, except for {@link #requestId()} in a task.
 */
public interface RequestLifecycle {

    /**
     * Returns the request's id, which is also in the MDC as {@code requestId}. In after-response work and in a durable
     * task, it is the id of the request that led to them.
     */
    String requestId();

    /**
     * Runs a callback just before the headers leave, when the status is final. Callbacks run in the order in which they
     * were registered. One that fails is logged and stops no other.
     *
     * @throws IllegalStateException if the headers have left
     */
    void beforeResponse(Consumer<HttpServletResponse> callback);

    /**
     * Closes a resource after the last byte of the response, possibly on another thread. Resources close in reverse
     * order. If the request is already over, the resource is closed at once.
     */
    void onTeardown(AutoCloseable resource);

    /**
     * Fails the request, whatever its status. The response stays as written.
     *
     * @throws IllegalStateException if the request has already been sealed as a success
     */
    void markFailed();

    /**
     * Lets the request succeed in spite of an error status, an exception or binding errors; only a failed commit
     * overrides it. The response stays as written. Call it before throwing, since an exception rolls back before its
     * {@code @ExceptionHandler} runs.
     *
     * @throws IllegalStateException if the request has already been sealed as a failure
     */
    void markSucceeded();
}
