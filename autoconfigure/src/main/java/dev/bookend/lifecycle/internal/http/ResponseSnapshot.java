package dev.bookend.lifecycle.internal.http;

import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A handler's whole answer, just before the commit.
 *
 * @param redirected whether it ended in {@code sendRedirect}
 * @param headers all cookies, and the other headers that the handler has set as opposed to filters, but no length
 */
@SuppressWarnings("ArrayRecordComponent") // The body is only passed on, and too large for a defensive copy.
public record ResponseSnapshot(int status, boolean redirected, Map<String, List<String>> headers, byte[] body) {

    /** The size of the largest body that is copied, since the copy is on the heap. */
    public static final int MAX_BODY_BYTES = 1024 * 1024;

    /** Returns {@code null} if the body is too large. */
    public static @Nullable ResponseSnapshot of(HeldAnswer answer) {
        if (answer.bodySize() > MAX_BODY_BYTES) {
            return null;
        }
        return new ResponseSnapshot(answer.status(), answer.redirected(), answer.headers(), answer.body());
    }
}
