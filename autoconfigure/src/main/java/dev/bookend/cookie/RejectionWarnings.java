package dev.bookend.cookie;

import dev.bookend.internal.WarnOnce;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** Warns, once for each name and never with the value, of cookies that browsers will reject as they are sent. */
final class RejectionWarnings {

    static final int MAX_NAMES = 100;

    private static final int MAX_NAME_LENGTH = 80;

    private static final int MAX_COOKIE_BYTES = 4096;

    private final WarnOnce warnings = new WarnOnce(
            LoggerFactory.getLogger(RejectionWarnings.class),
            MAX_NAMES,
            "Browsers will reject cookies of more than {} names; no more of them are logged");

    void check(SetCookieHeader cookie) {
        String problem = problem(cookie);
        if (problem != null) {
            String name = printable(cookie.name());
            warnings.about(name).log("Browsers will reject the cookie '{}': {}", name, problem);
        }
    }

    private static @Nullable String problem(SetCookieHeader cookie) {
        // Servers write one byte for each character of a header.
        int size = cookie.name().length() + cookie.value().length();
        if (size > MAX_COOKIE_BYTES) {
            return "its name and value have %d bytes, and the limit is %d. Keep the data on the server"
                    .formatted(size, MAX_COOKIE_BYTES);
        }
        if (cookie.hasHostPrefix()) {
            // Dropping the Domain or widening the Path would change who gets the cookie, which is not ours to decide.
            String domain = cookie.attribute("Domain");
            if (domain != null && !domain.isEmpty()) {
                return "a __Host- cookie cannot have a Domain. Remove it, or use the prefix __Secure-";
            }
            if (!"/".equals(cookie.attribute("Path"))) {
                return "a __Host- cookie needs Path=/. Set that, or use the prefix __Secure-";
            }
        }
        if (CookiePolicy.needsSecure(cookie) && !cookie.has(SetCookieHeader.SECURE)) {
            return "it needs Secure, but the request came over plain HTTP. Use HTTPS, and have a proxy send"
                    + " X-Forwarded-Proto";
        }
        return null;
    }

    private static String printable(String name) {
        String start = name.length() > MAX_NAME_LENGTH ? name.substring(0, MAX_NAME_LENGTH) + "..." : name;
        return start.replaceAll("[^ -~]", "?");
    }
}
