package dev.bookend.sql;

import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.HandlerWarnings;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;
import org.springframework.util.ConcurrentLruCache;

/** Finds the N+1: a SELECT that one request runs again and again, with whatever values. */
final class RepeatedSelects {

    // Together these bound the cache at two million characters, and as many again for their shapes.
    private static final int CACHED = 512;
    private static final int MAX_CACHED_LENGTH = 4096;

    private static final int MAX_LOGGED_LENGTH = 1000;

    private final ConcurrentLruCache<String, String> shapes = new ConcurrentLruCache<>(CACHED, SqlShape::standard);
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

    /** What it has in common with its repeats, or {@code null} if it is not to be counted. */
    @Nullable
    String shapeOfSelect(String sql) {
        if (threshold == 0 || !SqlShape.isSelect(sql)) {
            return null;
        }
        return sql.length() <= MAX_CACHED_LENGTH ? shapes.get(sql) : SqlShape.standard(sql);
    }

    /** On the thread that is executing it, whose stack has the line that caused it. */
    void warn(Exchange exchange, String sql, Statement statement) {
        warnings.once(exchange, "N+1", () -> {
            String site = callSites.find();
            return ("has an N+1. It ran one SELECT %d times or more in a request, %s: %s. Load the rows together,"
                            + " with a join or IN. This is logged once for each handler")
                    .formatted(
                            threshold,
                            site != null
                                    ? "at " + site
                                    : "from no line of the application, as when a view or a JSON mapper loads lazily",
                            shorten(isMySql(statement) ? SqlShape.mySql(sql) : SqlShape.standard(sql)));
        });
    }

    /** MySQL and MariaDB quote names with a backtick, and so can have values in double quotes. */
    private static boolean isMySql(Statement statement) {
        try {
            return !"\"".equals(statement.getConnection().getMetaData().getIdentifierQuoteString());
        } catch (SQLException ex) {
            // Their rules hide more.
            return true;
        }
    }

    /** A long SELECT is mostly columns, and its table and its condition come last. */
    private static String shorten(String sql) {
        int head = MAX_LOGGED_LENGTH / 4;
        return sql.length() <= MAX_LOGGED_LENGTH
                ? sql
                : sql.substring(0, head) + " ... " + sql.substring(sql.length() - (MAX_LOGGED_LENGTH - head));
    }

    /** How often one request has run each SELECT. It is not thread-safe. */
    static final class Tally {

        /** The most characters of SQL that a request keeps alive. */
        private static final int MAX_LENGTH = 128 * 1024;

        private final Map<String, AtomicInteger> runs = new HashMap<>();
        private int length;

        /** Returns how often it has run now. */
        int add(String shape) {
            AtomicInteger count = runs.get(shape);
            if (count == null) {
                if (length > MAX_LENGTH) {
                    // A loop repeats itself soon, so starting afresh still finds it.
                    clear();
                }
                length += shape.length();
                count = new AtomicInteger();
                runs.put(shape, count);
            }
            return count.incrementAndGet();
        }

        void clear() {
            runs.clear();
            length = 0;
        }
    }
}
