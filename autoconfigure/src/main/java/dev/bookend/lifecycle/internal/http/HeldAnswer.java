package dev.bookend.lifecycle.internal.http;

import jakarta.servlet.http.HttpServletResponse;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;

/** A view of what a handler has put into a {@link HeldResponse}. It is of use only until that is released. */
public final class HeldAnswer {

    private final HttpServletResponse response;

    private final HeldBody body;

    private final Set<String> headerNames;

    HeldAnswer(HttpServletResponse response, HeldBody body, Set<String> headerNames) {
        this.response = response;
        this.body = body;
        this.headerNames = headerNames;
    }

    public int status() {
        return response.getStatus();
    }

    /** Whether it ended in {@code sendRedirect}, after which the container may still complete the location. */
    public boolean redirected() {
        return body.sent() == HeldBody.Sent.REDIRECT;
    }

    /** The content type, all cookies, and the values of each header that the handler has set, other than the length. */
    public Map<String, List<String>> headers() {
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
        return headers;
    }

    /** The length of the body, which for text in an East Asian charset is an estimate. */
    public long bodySize() {
        return body.size();
    }

    public byte[] body() {
        return body.toByteArray(response.getCharacterEncoding());
    }
}
