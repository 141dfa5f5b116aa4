package dev.bookend.lifecycle.internal.server;

import jakarta.servlet.FilterChain;
import jakarta.servlet.UnavailableException;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import org.jspecify.annotations.Nullable;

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

    /**
     * Says how the container's own response stands after a write has failed outside a dispatch, if the container may
     * never end that request. With {@code null} it will.
     */
    default @Nullable Completion abandoned(HttpServletResponse response) {
        return null;
    }

    /** Whether {@code sendError} with this status sends an interim response, after which the real one follows. */
    default boolean isInterim(int status) {
        return false;
    }

    /** Whether flushing the stream or writer after {@code sendError} sends the headers, with no error page. */
    default boolean flushesErrors() {
        return false;
    }

    /** The bytes that the stream's {@code print} sends. The Servlet API provides only for Latin-1. */
    default byte[] printed(String text, HttpServletResponse response) throws IOException {
        boolean latin1 = StandardCharsets.ISO_8859_1.newEncoder().canEncode(text);
        return text.getBytes(latin1 ? StandardCharsets.ISO_8859_1 : StandardCharsets.UTF_8);
    }

    /** The status that {@code sendRedirect} will give the response. It throws what that would for a bad location. */
    default int redirectStatus(HttpServletResponse response, String location, int status) {
        return status;
    }

    /** Whether the container fails a response whose body is not as long as declared, as opposed to cutting it off. */
    default boolean enforcesContentLength() {
        return false;
    }

    /**
     * How many more bytes of headers the container would send with this response, which is negative if there are too
     * many already. The response must be the container's own, unwrapped.
     */
    default int headerBytesLeft(HttpServletRequest request, HttpServletResponse response) {
        return Integer.MAX_VALUE;
    }

    /** The largest posted form that the container would parse in the request of this response. */
    default FormLimits formLimits(HttpServletResponse response) {
        return FormLimits.USUAL;
    }

    /**
     * Asks that something be run on this thread, once the container has logged the exception that
     * is leaving the filters.
     *
     * @return {@code false} if this container does not tell when that is
     */
    default boolean afterLoggingException(Runnable action) {
        return false;
    }

    /** Whether the container logs an ERROR for an exception that leaves the filters of this response. */
    default boolean logsExceptionAsError(HttpServletResponse response) {
        return true;
    }

    /** The status that the container gives a response when this exception leaves the filters. */
    default int statusFor(Throwable thrown) {
        if (thrown instanceof UnavailableException unavailable) {
            return unavailable.isPermanent()
                    ? HttpServletResponse.SC_NOT_FOUND
                    : HttpServletResponse.SC_SERVICE_UNAVAILABLE;
        }
        return HttpServletResponse.SC_INTERNAL_SERVER_ERROR;
    }

    /** Whether this is a test's stand-in for a container. */
    default boolean isMock() {
        return false;
    }

    /** Whether the container dispatches to an error page, where the application has one. */
    default boolean dispatchesErrors() {
        return true;
    }

    /** Given the last filter's chain, which has been run, returns one that calls the servlet again. */
    default FilterChain again(FilterChain chain) {
        return chain;
    }
}
