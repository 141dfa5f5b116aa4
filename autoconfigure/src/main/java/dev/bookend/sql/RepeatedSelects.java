package dev.bookend.sql;

import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.HandlerWarnings;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.util.ConcurrentLruCache;

/** Finds N+1s: a SELECT that one request runs again and again, with whatever values. */
final class RepeatedSelects {

    /** With {@link #MAX_CACHED_LENGTH}, this bounds the cache at two million characters of SQL, and their shapes. */
    private static final int CACHED = 512;

    private static final int MAX_CACHED_LENGTH = 4096;

    private static final int MAX_LOGGED_LENGTH = 1000;

    private final ConcurrentLruCache<String, Select> cache = new ConcurrentLruCache<>(CACHED, Select::of);

    private final HandlerWarnings warnings = new HandlerWarnings();

    private final int threshold;

    private final CallSites callSites;

    RepeatedSelects(int threshold, CallSites callSites) {
        this.threshold = threshold;
        this.callSites = callSites;
    }

    int threshold() {
        return threshold;
    }

    /** Returns {@code null} if the statement is no SELECT, or if N+1s are not looked for. */
    @Nullable
    Select parse(String sql) {
        if (threshold == 0 || !SqlShape.isSelect(sql)) {
            return null;
        }
        return sql.length() <= MAX_CACHED_LENGTH ? cache.get(sql) : Select.of(sql);
    }

    /** Warns of an N+1. Call it on the thread that executes the SELECT, whose stack has the line that caused it. */
    void warn(Exchange exchange, Select select, SqlText text) {
        // The hash stands for the shape, since the topic is kept for good and a shape can be of any length.
        warnings.once(exchange, "N+1 " + select.shape().hashCode(), () -> {
            String site = callSites.find();
            return ("has an N+1. It ran one SELECT %d times or more in a request, %s: %s. Load the rows together,"
                            + " with a join or IN. This is logged once for each handler and SELECT")
                    .formatted(
                            threshold,
                            site != null
                                    ? "at " + site
                                    : "from no line of the application, as when a view or a JSON mapper loads lazily",
                            text.forLog(MAX_LOGGED_LENGTH));
        });
    }

    /** What a SELECT has in common with its repeats. */
    record Select(String shape, SelectKind kind) {

        static Select of(String sql) {
            String shape = SqlShape.standard(sql);
            return new Select(shape, SelectKind.of(shape));
        }
    }

    /** How often one request has run each SELECT. It is not thread-safe. */
    static final class Tally {

        /** The most characters of SQL that a request keeps alive. */
        private static final int MAX_LENGTH = 128 * 1024;

        private final Map<String, Integer> runs = new HashMap<>();

        private int length;

        /** Whether a page has been read, and no query for its total has followed yet. */
        private boolean totalDue;

        /** Returns how often the SELECT has run now, or 0 if repeating it is no N+1. */
        int add(Select select) {
            if (select.kind() == SelectKind.COUNT && totalDue) {
                totalDue = false;
                return 0;
            }
            totalDue |= select.kind() == SelectKind.PAGE;
            return select.kind() == SelectKind.LOOKUP || select.kind() == SelectKind.COUNT ? add(select.shape()) : 0;
        }

        private int add(String shape) {
            if (!runs.containsKey(shape)) {
                if (length > MAX_LENGTH) {
                    // Starting afresh still finds a loop, which soon repeats its statement.
                    clear();
                }
                length += shape.length();
            }
            return Math.max(0, runs.merge(shape, 1, Integer::sum));
        }

        /** Keeps a SELECT that has been counted from reaching any threshold again. */
        void ignore(Select select) {
            runs.put(select.shape(), Integer.MIN_VALUE);
        }

        void clear() {
            runs.clear();
            length = 0;
        }
    }
}
