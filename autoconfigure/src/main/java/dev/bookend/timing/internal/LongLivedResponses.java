package dev.bookend.timing.internal;

import jakarta.servlet.http.HttpServletResponse;
import org.springframework.http.MediaType;
import org.springframework.util.StringUtils;

/** Recognizes the responses that are meant to stay open, and so are never slow: event streams and upgrades. */
public final class LongLivedResponses {

    private LongLivedResponses() {}

    /** Looks at a response whose headers are about to leave. */
    public static boolean is(HttpServletResponse response) {
        return response.getStatus() == HttpServletResponse.SC_SWITCHING_PROTOCOLS
                || StringUtils.startsWithIgnoreCase(response.getContentType(), MediaType.TEXT_EVENT_STREAM_VALUE);
    }
}
