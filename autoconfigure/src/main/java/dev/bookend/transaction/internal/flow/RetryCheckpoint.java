package dev.bookend.transaction.internal.flow;

import dev.bookend.lifecycle.internal.http.HeldResponse;
import dev.bookend.lifecycle.internal.http.ServletCall;
import jakarta.servlet.http.HttpServletRequest;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;

/** How a request stood, after its filters and hooks, when an attempt of its handler began. */
record RetryCheckpoint(HeldResponse.Checkpoint response, Set<String> attributes, Runnable lifecycle) {

    /** The session outlives an attempt, and these keep what they know of it in attributes that they set on demand. */
    private static final List<String> SESSION_STATE = List.of("org.springframework.session.", "dev.bookend.");

    private static final long FIRST_PAUSE_MILLIS = 10;

    private static final long LONGEST_PAUSE_MILLIS = 500;

    static RetryCheckpoint take(ServletCall call, HttpServletRequest request, Runnable lifecycle) {
        return new RetryCheckpoint(call.hold(), Set.copyOf(Collections.list(request.getAttributeNames())), lifecycle);
    }

    /** Wipes the traces of the attempt, and then pauses at random, or requests that collided would collide again. */
    void restore(ServletCall call, HttpServletRequest request, int failedAttempts) {
        call.discardAnswer(request, /* always= */ true);
        call.response().undo(response);
        call.request().rewind();
        for (String name : Collections.list(request.getAttributeNames())) {
            if (!attributes.contains(name) && SESSION_STATE.stream().noneMatch(name::startsWith)) {
                request.removeAttribute(name);
            }
        }
        lifecycle.run();
        long longest = Math.min(LONGEST_PAUSE_MILLIS, FIRST_PAUSE_MILLIS << Math.min(failedAttempts - 1, 16));
        try {
            Thread.sleep(ThreadLocalRandom.current().nextLong(longest + 1));
        } catch (InterruptedException ex) {
            Thread.currentThread().interrupt();
        }
    }
}
