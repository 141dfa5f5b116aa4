package dev.bookend.cookie;

import dev.bookend.cookie.CookiePolicy.Rewrite;
import dev.bookend.lifecycle.internal.server.HeaderValues;
import dev.bookend.lifecycle.internal.server.HeaderValues.Value;
import jakarta.servlet.http.HttpServletResponse;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;

/** The cookies of one response. They may be fixed again and again, and each goes through the policy once. */
final class ResponseCookies {

    static final String SET_COOKIE = "Set-Cookie";

    private final CookiePolicy policy;

    private final RejectionWarnings warnings;

    /** Without this, a cookie that lost SameSite=None for a legacy browser would get the default SameSite next. */
    private Set<Value> fixed = Set.of();

    ResponseCookies(CookiePolicy policy, RejectionWarnings warnings) {
        this.policy = policy;
        this.warnings = warnings;
    }

    /** Fixes the cookies that are new since the last call, and returns an entry for each change. */
    synchronized List<RewriteReason> fix(HttpServletResponse response, BrowserInfo browser) {
        HeaderValues headers = HeaderValues.of(response, SET_COOKIE);
        List<Value> before = headers.read();
        if (fixed.containsAll(before)) {
            return List.of();
        }
        List<RewriteReason> changes = new ArrayList<>();
        List<Value> after = rewrite(before, browser, changes);
        if (after.equals(before)) {
            fixed = new HashSet<>(before);
            return List.of();
        }
        headers.write(after);
        // Read back, since MockMvc's response writes cookies in its own words, and a committed one ignores them.
        List<Value> written = headers.read();
        if (written.equals(before)) {
            return List.of();
        }
        fixed = new HashSet<>(written);
        return changes;
    }

    /** How many bytes fixing the cookies would add to the headers. */
    int growth(HttpServletResponse response, BrowserInfo browser) {
        int bytes = 0;
        for (Value header : HeaderValues.of(response, SET_COOKIE).read()) {
            SetCookieHeader cookie = SetCookieHeader.parse(header.text());
            if (cookie != null) {
                Rewrite rewrite = policy.apply(cookie, browser);
                bytes += rewrite.cookie().toString().length() - header.text().length();
                bytes += rewrite.twin() != null ? (SET_COOKIE + ": " + rewrite.twin() + "\r\n").length() : 0;
            }
        }
        return bytes;
    }

    private List<Value> rewrite(List<Value> headers, BrowserInfo browser, List<RewriteReason> changes) {
        Set<String> present = headers.stream().map(Value::text).collect(Collectors.toSet());
        List<Value> result = new ArrayList<>();
        for (Value header : headers) {
            SetCookieHeader cookie = fixed.contains(header) ? null : SetCookieHeader.parse(header.text());
            if (cookie == null) {
                result.add(header);
                continue;
            }
            Rewrite rewrite = policy.apply(cookie, browser);
            warnings.check(rewrite.cookie());
            changes.addAll(rewrite.changes());
            result.add(header.withText(rewrite.cookie().toString()));
            SetCookieHeader twin = rewrite.twin();
            if (twin != null && !present.contains(twin.toString())) {
                result.add(header.withText(twin.toString()));
            }
        }
        return result;
    }
}
