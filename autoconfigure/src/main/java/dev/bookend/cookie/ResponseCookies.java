package dev.bookend.cookie;

import dev.bookend.cookie.CookiePolicy.Rewrite;
import jakarta.servlet.http.HttpServletResponse;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** The cookies of one response. They may be fixed again and again, and each goes through the policy once. */
final class ResponseCookies {

    static final String SET_COOKIE = "Set-Cookie";

    private final CookiePolicy policy;

    private final RejectionWarnings warnings;

    /** Without this, a cookie that lost SameSite=None for a legacy browser would get the default SameSite next. */
    private Set<String> fixed = Set.of();

    ResponseCookies(CookiePolicy policy, RejectionWarnings warnings) {
        this.policy = policy;
        this.warnings = warnings;
    }

    /** Fixes the cookies that are new since the last call, and returns an entry for each change. */
    synchronized List<Change> fix(HttpServletResponse response, Browser browser) {
        List<String> before = headers(response);
        if (fixed.containsAll(before)) {
            return List.of();
        }
        List<Change> changes = new ArrayList<>();
        List<String> after = rewrite(before, browser, changes);
        if (after.equals(before)) {
            fixed = new HashSet<>(before);
            return List.of();
        }
        response.setHeader(SET_COOKIE, after.get(0));
        after.subList(1, after.size()).forEach(header -> response.addHeader(SET_COOKIE, header));
        // Read back, since MockMvc's response writes cookies in its own words, and Tomcat's ignores headers from
        // sendError until the error page.
        List<String> written = headers(response);
        if (written.equals(before)) {
            return List.of();
        }
        fixed = new HashSet<>(written);
        return changes;
    }

    private List<String> rewrite(List<String> headers, Browser browser, List<Change> changes) {
        Set<String> present = new HashSet<>(headers);
        List<String> result = new ArrayList<>();
        for (String header : headers) {
            SetCookieHeader cookie = fixed.contains(header) ? null : SetCookieHeader.parse(header);
            if (cookie == null) {
                result.add(header);
                continue;
            }
            Rewrite rewrite = policy.apply(cookie, browser);
            warnings.check(rewrite.cookie());
            changes.addAll(rewrite.changes());
            result.add(rewrite.cookie().toString());
            SetCookieHeader twin = rewrite.twin();
            if (twin != null && !present.contains(twin.toString())) {
                result.add(twin.toString());
            }
        }
        return result;
    }

    private static List<String> headers(HttpServletResponse response) {
        return new ArrayList<>(response.getHeaders(SET_COOKIE));
    }
}
