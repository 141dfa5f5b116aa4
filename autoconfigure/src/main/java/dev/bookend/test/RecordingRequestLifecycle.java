package dev.bookend.test;

import dev.bookend.lifecycle.RequestLifecycle;
import jakarta.servlet.http.HttpServletResponse;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A {@link RequestLifecycle} that records its marks, and keeps callbacks and resources until the test runs them. */
public final class RecordingRequestLifecycle extends Fake implements RequestLifecycle {

    private final Deque<Consumer<HttpServletResponse>> callbacks = new ArrayDeque<>();

    private final Deque<AutoCloseable> resources = new ArrayDeque<>();

    private @Nullable Boolean success;

    /** Creates one whose request id is {@code test}. */
    public RecordingRequestLifecycle() {}

    @Override
    public String requestId() {
        return "test";
    }

    @Override
    public void beforeResponse(Consumer<HttpServletResponse> callback) {
        callbacks.addLast(callback);
    }

    @Override
    public void onTeardown(AutoCloseable resource) {
        resources.addFirst(resource);
    }

    @Override
    public void markFailed() {
        success = false;
    }

    @Override
    public void markSucceeded() {
        success = true;
    }

    /** Returns whether the last mark was {@link #markFailed()}. */
    public boolean markedFailed() {
        return Boolean.FALSE.equals(success);
    }

    /** Returns whether the last mark was {@link #markSucceeded()}. */
    public boolean markedSucceeded() {
        return Boolean.TRUE.equals(success);
    }

    /** Runs the callbacks on this response, in order. */
    public void runBeforeResponse(HttpServletResponse response) {
        while (!callbacks.isEmpty()) {
            callbacks.removeFirst().accept(response);
        }
    }

    /** Closes the resources in reverse order. Unlike the real teardown, it lets an exception through. */
    public void runTeardown() throws Exception {
        while (!resources.isEmpty()) {
            resources.removeFirst().close();
        }
    }

    @Override
    void reset() {
        callbacks.clear();
        resources.clear();
        success = null;
    }
}
