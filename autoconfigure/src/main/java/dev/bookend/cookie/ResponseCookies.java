package dev.bookend.cookie;

import dev.bookend.cookie.CookiePolicy.Rewrite;
import dev.bookend.lifecycle.internal.server.HeaderValues;
import dev.bookend.lifecycle.internal.server.HeaderValues.Value;
import jakarta.servlet.http.HttpServletResponse;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The cookies of one response. They may be fixed again and again, and each goes through the policy once. */
final class ResponseCookies {

    static final String SET_COOKIE = "Set-Cookie";

    private final CookiePolicy policy;

    private final RejectionWarnings warnings;

    /**
     * The headers that have been through the policy. A second pass would give the default SameSite to a cookie that
     * lost SameSite=None for a legacy browser.
     */
    private List<Value> fixed = List.of();

    /** The cookies that the application has itself set as partitioned. */
    private final Set<List<String>> partitionedByApplication = new HashSet<>();

    ResponseCookies(CookiePolicy policy, RejectionWarnings warnings) {
        this.policy = policy;
        this.warnings = warnings;
    }

    /** Fixes the cookies that are new since the last call, and returns an entry for each change. */
    synchronized List<RewriteReason> fix(HttpServletResponse response, BrowserInfo browser) {
        HeaderValues headers = HeaderValues.of(response, SET_COOKIE);
        List<Value> before = headers.read();
        if (fixed.equals(before)) {
            return List.of();
        }
        List<RewriteReason> changes = new ArrayList<>();
        List<Value> after = rewrite(before, browser, changes);
        if (after.equals(before)) {
            fixed = before;
            return List.of();
        }
        headers.write(after);
        // The headers are read back, since MockMvc's response rewrites cookies and a committed one ignores them.
        List<Value> written = headers.read();
        if (written.equals(before)) {
            return List.of();
        }
        fixed = written;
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
        List<Value> known = new ArrayList<>(fixed);
        List<Line> lines = new ArrayList<>();
        for (Value header : headers) {
            SetCookieHeader cookie = SetCookieHeader.parse(header.text());
            if (known.remove(header) || cookie == null) {
                lines.add(new Line(header, cookie, null));
                continue;
            }
            if (cookie.has(SetCookieHeader.PARTITIONED) && !cookie.deletes(policy.clock())) {
                partitionedByApplication.add(cookie.identity());
            }
            Rewrite rewrite = policy.apply(cookie, browser);
            warnings.check(rewrite.cookie());
            changes.addAll(rewrite.changes());
            lines.add(new Line(header.withText(rewrite.cookie().toString()), rewrite.cookie(), rewrite.twin()));
        }
        for (Line line : List.copyOf(lines)) {
            SetCookieHeader twin = line.twin;
            if (twin != null) {
                addTwin(lines, lines.indexOf(line), twin);
            }
        }
        return lines.stream().map(line -> line.header).toList();
    }

    /**
     * Adds the copy of a deletion for the browser's other jar. It follows the deletion, unless it would then remove a
     * cookie that the application has just put there. It is left out where the application sends the same itself.
     */
    private void addTwin(List<Line> lines, int deletion, SetCookieHeader twin) {
        int before = neighbour(lines, deletion, -1, twin);
        int after = neighbour(lines, deletion, 1, twin);
        if (deletes(lines, before) || deletes(lines, after)) {
            return;
        }
        boolean spares = before >= 0
                && (!twin.has(SetCookieHeader.PARTITIONED) || partitionedByApplication.contains(twin.identity()));
        lines.add(
                spares ? before : deletion + 1,
                new Line(lines.get(deletion).header.withText(twin.toString()), twin, null));
    }

    /** Returns the nearest line, going by {@code step}, that is for the twin's cookie and jar, or -1. */
    private static int neighbour(List<Line> lines, int from, int step, SetCookieHeader twin) {
        for (int i = from + step; i >= 0 && i < lines.size(); i += step) {
            SetCookieHeader cookie = lines.get(i).cookie;
            if (cookie != null
                    && cookie.name().equals(twin.name())
                    && cookie.has(SetCookieHeader.PARTITIONED) == twin.has(SetCookieHeader.PARTITIONED)
                    && cookie.identity().equals(twin.identity())) {
                return i;
            }
        }
        return -1;
    }

    private boolean deletes(List<Line> lines, int index) {
        SetCookieHeader cookie = index >= 0 ? lines.get(index).cookie : null;
        return cookie != null && cookie.deletes(policy.clock());
    }

    /** One header. This class is not a record, since two headers with the same text must not be equal. */
    private static final class Line {

        private final Value header;

        private final @Nullable SetCookieHeader cookie;

        private final @Nullable SetCookieHeader twin;

        Line(Value header, @Nullable SetCookieHeader cookie, @Nullable SetCookieHeader twin) {
            this.header = header;
            this.cookie = cookie;
            this.twin = twin;
        }
    }
}
