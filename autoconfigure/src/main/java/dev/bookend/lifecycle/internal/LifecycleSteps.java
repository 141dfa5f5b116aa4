package dev.bookend.lifecycle.internal;

import jakarta.servlet.http.HttpServletRequest;
import org.jspecify.annotations.Nullable;

/** The steps that a {@link RequestSupervisor} takes in the lifecycle's place. It is a bean in servlet applications. */
public interface LifecycleSteps {

    /**
     * Fails the request, tells the hooks, and drops a held answer that had been begun. A hang-up does none of that.
     *
     * @param pastHandler whether the handler had returned, so that even a header that it set belongs to its answer
     */
    void onException(Exchange exchange, HttpServletRequest request, Throwable thrown, boolean pastHandler);

    /**
     * Says why the server would send an error in place of the response as it stands, if that can be known.
     *
     * @param bodyComplete whether nothing more will be written
     */
    @Nullable
    RuntimeException refusalByServer(Exchange exchange, boolean bodyComplete);

    /** Returns a way back to how the verdict, the callbacks and the features stand now. */
    Runnable checkpoint(Exchange exchange);
}
