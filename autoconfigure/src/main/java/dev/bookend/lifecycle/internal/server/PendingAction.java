package dev.bookend.lifecycle.internal.server;

import org.jspecify.annotations.Nullable;

/** Something that a thread is to run when it comes back to the server. */
final class PendingAction {

    @SuppressWarnings("ThreadLocalUsage") // Each application has its own thread-local, empty between requests.
    private final ThreadLocal<@Nullable Runnable> pending = new ThreadLocal<>();

    void set(Runnable action) {
        pending.set(action);
    }

    void run() {
        Runnable action = pending.get();
        if (action != null) {
            pending.set(null);
            action.run();
        }
    }
}
