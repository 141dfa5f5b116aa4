package dev.bookend.lifecycle.internal.request;

import dev.bookend.lifecycle.RequestLifecycle;
import jakarta.servlet.http.HttpServletResponse;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** What one request has registered through {@link RequestLifecycle}. Whatever is being run may register more. */
final class RequestCallbacks {

    private @Nullable List<Consumer<HttpServletResponse>> beforeResponse;

    private @Nullable List<AutoCloseable> resources;

    private boolean headersLeft;

    private boolean tornDown;

    synchronized void addBeforeResponse(Consumer<HttpServletResponse> callback) {
        if (headersLeft) {
            throw new IllegalStateException("Too late for beforeResponse(): the response's headers have been written."
                    + " Register the callback before the body is flushed or outgrows its buffer");
        }
        if (beforeResponse == null) {
            beforeResponse = new ArrayList<>(2);
        }
        beforeResponse.add(callback);
    }

    /** Removes the oldest. Once there is none, no more are accepted. */
    synchronized @Nullable Consumer<HttpServletResponse> nextBeforeResponse() {
        if (beforeResponse == null || beforeResponse.isEmpty()) {
            headersLeft = true;
            return null;
        }
        return beforeResponse.remove(0);
    }

    synchronized int beforeResponseCount() {
        return beforeResponse != null ? beforeResponse.size() : 0;
    }

    synchronized void keepBeforeResponse(int count) {
        if (beforeResponse != null) {
            beforeResponse.subList(count, beforeResponse.size()).clear();
        }
    }

    /** Returns {@code false} if the teardown is past. */
    synchronized boolean addResource(AutoCloseable resource) {
        if (tornDown) {
            return false;
        }
        if (resources == null) {
            resources = new ArrayList<>(2);
        }
        return resources.add(resource);
    }

    /** Removes the newest. Once there is none, no more are accepted. */
    synchronized @Nullable AutoCloseable nextResource() {
        if (resources == null || resources.isEmpty()) {
            tornDown = true;
            return null;
        }
        return resources.remove(resources.size() - 1);
    }
}
