package dev.bookend.lifecycle.internal.server;

import jakarta.servlet.FilterChain;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;

/** What the Servlet API does not tell about a container. The defaults hold for any. */
public interface Server {

    default Buffering buffering() {
        return Buffering.CAUTIOUS;
    }

    /**
     * Asks that the listener be told, exactly once and after the last byte. No Servlet API does
     * that: {@code requestDestroyed} fires up to three times or never, and {@code onComplete} up to twice.
     *
     * @param request the container's own request, unwrapped
     * @param response the container's own response, unwrapped
     * @return {@code false} if this container has no such signal
     */
    default boolean reportCompletion(
            HttpServletRequest request, HttpServletResponse response, Completion.Listener listener) {
        return false;
    }

    /** Whether it dispatches to an error page, where the application has one. */
    default boolean dispatchesErrors() {
        return true;
    }

    /** Given the last filter's chain, which has been run, returns one that calls the servlet again. */
    default FilterChain again(FilterChain chain) {
        return chain;
    }
}
