package dev.bookend.lifecycle.internal.request;

import dev.bookend.lifecycle.RequestLifecycle;
import jakarta.servlet.http.HttpServletResponse;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** What one request has registered through {@link RequestLifecycle}. Whatever is being run may register more. */
final class RequestCallbacks {

    private final List<Consumer<HttpServletResponse>> beforeResponse = new ArrayList<>();
    private final List<AutoCloseable> resources = new ArrayList<>();

    private boolean headersLeft;

    private boolean tornDown;

    synchronized void addBeforeResponse(Consumer<HttpServletResponse> callback) {
        if (headersLeft) {
            throw new IllegalStateException("Too late for beforeResponse(): the response's headers have been written."
                    + " Register the callback before the body is flushed or outgrows its buffer");
        }
        beforeResponse.add(callback);
    }

    /** Removes the oldest callback. Once there is none, no more are accepted. */
    synchronized @Nullable Consumer<HttpServletResponse> nextBeforeResponse() {
        if (beforeResponse.isEmpty()) {
            headersLeft = true;
            return null;
        }
        return beforeResponse.remove(0);
    }

    synchronized int beforeResponseCount() {
        return beforeResponse.size();
    }

    synchronized void keepBeforeResponse(int count) {
        beforeResponse.subList(count, beforeResponse.size()).clear();
    }

    /** Returns {@code false} if the teardown is past. */
    synchronized boolean addResource(AutoCloseable resource) {
        return !tornDown && resources.add(resource);
    }

    /** Removes the newest resource. Once there is none, no more are accepted. */
    synchronized @Nullable AutoCloseable nextResource() {
        if (resources.isEmpty()) {
            tornDown = true;
            return null;
        }
        return resources.remove(resources.size() - 1);
    }
}
