package dev.bookend.cookie;

import jakarta.servlet.http.HttpServletRequest;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * What a request tells about the browser that will get the cookies. Forwarding headers are believed whoever sent them,
 * since a client that lies spoils only its own cookies.
 */
record BrowserInfo(HttpServletRequest request) {

    private static final Pattern HTTPS = Pattern.compile("(?i)https");

    private static final Pattern PROTO_HTTPS = Pattern.compile("(?is)(?:.*[; ])?proto=\"?https\"?(?:[; ].*)?");

    private static final Pattern LOOPBACK =
            Pattern.compile("(?i)(?:.*\\.)?localhost\\.?|127(?:\\.\\d{1,3}){3}|\\[?(?:::|(?:0:){7})1]?");

    boolean acceptsSecureCookies() {
        return request.isSecure()
                || matches(HTTPS, firstHop("X-Forwarded-Proto"))
                || matches(PROTO_HTTPS, firstHop("Forwarded"))
                || matches(LOOPBACK, request.getServerName());
    }

    boolean mishandlesSameSiteNone() {
        return LegacyBrowsers.mishandleSameSiteNone(request.getHeader("User-Agent"));
    }

    /** Returns a forwarding header's first entry, which is about the browser, since each proxy appends its own. */
    private @Nullable String firstHop(String name) {
        String header = request.getHeader(name);
        return header == null ? null : header.split(",", 2)[0].strip();
    }

    private static boolean matches(Pattern pattern, @Nullable String text) {
        return text != null && pattern.matcher(text).matches();
    }
}
