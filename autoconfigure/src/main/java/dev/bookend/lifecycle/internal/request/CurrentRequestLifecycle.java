package dev.bookend.lifecycle.internal.request;

import dev.bookend.lifecycle.RequestLifecycle;
import dev.bookend.lifecycle.internal.CurrentExchange;
import dev.bookend.lifecycle.internal.Verdict;
import jakarta.servlet.http.HttpServletResponse;
import java.util.function.Consumer;
import org.slf4j.MDC;
import org.springframework.util.Assert;

/** The {@link RequestLifecycle} bean. */
public record CurrentRequestLifecycle(CurrentRequest current) implements RequestLifecycle {

    @Override
    public String requestId() {
        // After-response work and durable tasks run with the id of their request in the MDC.
        String ofTask = current.get() == null ? MDC.get(CurrentExchange.MDC_KEY) : null;
        return ofTask != null ? ofTask : state().requestId();
    }

    @Override
    public void beforeResponse(Consumer<HttpServletResponse> callback) {
        Assert.notNull(callback, "'callback' must not be null");
        state().callbacks.addBeforeResponse(callback);
    }

    @Override
    public void onTeardown(AutoCloseable resource) {
        Assert.notNull(resource, "'resource' must not be null");
        if (!state().callbacks.addResource(resource)) {
            RequestSteps.close(resource);
        }
    }

    @Override
    public void markFailed() {
        state().verdict().mark(Verdict.Mark.FAILED);
    }

    @Override
    public void markSucceeded() {
        state().verdict().mark(Verdict.Mark.SUCCEEDED);
    }

    private RequestState state() {
        RequestState state = current.get();
        if (state == null) {
            throw new IllegalStateException("There is no current request on thread '"
                    + Thread.currentThread().getName()
                    + "'. Call RequestLifecycle from a filter, handler, view, Callable or"
                    + " StreamingResponseBody, before handing work to another thread");
        }
        return state;
    }
}
