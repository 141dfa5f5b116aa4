package dev.bookend.transaction.internal.flow;

import dev.bookend.lifecycle.internal.ExceptionResolvers;
import dev.bookend.lifecycle.internal.http.ServletCall;
import jakarta.servlet.ServletException;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import org.jspecify.annotations.Nullable;

/** What the application's exception handling has made of a failed commit, until the servlet has returned. */
record CommitFailureAnswer(@Nullable Exception unhandled) {

    /** Answers as if the handler had thrown the failure. A response that has begun to leave can only be broken off. */
    static CommitFailureAnswer to(
            RuntimeException failure,
            Object handler,
            ServletCall call,
            HttpServletRequest request,
            HttpServletResponse response) {
        if (response.isCommitted()) {
            return new CommitFailureAnswer(failure);
        }
        try {
            // A filter of a forward may have a buffer of its own, inside ours.
            response.resetBuffer();
            return new CommitFailureAnswer(
                    ExceptionResolvers.answer(request, response, handler, failure) ? null : failure);
        } catch (Exception ex) {
            call.discardAnswer(request, /* always= */ true);
            return new CommitFailureAnswer(ex);
        }
    }

    /**
     * Throws from our filter, so that the failure reaches the error page or makes the container break the connection.
     */
    void throwIfUnhandled() throws ServletException {
        if (unhandled != null) {
            throw new ServletException("Request processing failed: " + unhandled, unhandled);
        }
    }
}
