package dev.bookend.lifecycle.internal.http;

import jakarta.servlet.http.HttpServletResponse;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * A handler's whole answer, just before the commit.
 *
 * @param redirected whether it ended in {@code sendRedirect}, after which the container may still complete the location
 * @param headers all cookies, and the other headers that the handler has set as opposed to filters, but no length
 */
@SuppressWarnings("ArrayRecordComponent") // The body is only passed on, and too large for a defensive copy.
public record ResponseSnapshot(int status, boolean redirected, Map<String, List<String>> headers, byte[] body) {

    /** The size of the largest body that is copied, since the copy is on the heap. */
    public static final int MAX_BODY_BYTES = 1024 * 1024;

    /** Returns {@code null} if the body is too large, or is an error page that the container has yet to make. */
    static @Nullable ResponseSnapshot of(HttpServletResponse response, HeldBody body, Set<String> headerNames) {
        if (body.size() > MAX_BODY_BYTES || body.sent() == HeldBody.Sent.ERROR_PAGE) {
            return null;
        }
        Map<String, List<String>> headers = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
        for (String name : headerNames) {
            headers.put(name, List.copyOf(response.getHeaders(name)));
        }
        // The container adds the cookie of a session that the handler has begun, past every wrapper.
        headers.put("Set-Cookie", List.copyOf(response.getHeaders("Set-Cookie")));
        // Tomcat makes headers of the language and the content type only as the response leaves.
        headers.replace(
                "Content-Language", List.of(), List.of(response.getLocale().toLanguageTag()));
        if (response.getContentType() != null) {
            headers.put("Content-Type", List.of(response.getContentType()));
        }
        byte[] bytes = body.toByteArray(response.getCharacterEncoding());
        return new ResponseSnapshot(response.getStatus(), body.sent() == HeldBody.Sent.REDIRECT, headers, bytes);
    }
}
