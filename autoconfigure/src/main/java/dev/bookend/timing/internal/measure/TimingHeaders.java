package dev.bookend.timing.internal.measure;

import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.timing.TimingProperties;
import dev.bookend.timing.internal.LogValues;
import dev.bookend.timing.internal.line.LogKeys;
import dev.bookend.timing.internal.line.Logfmt;
import jakarta.servlet.http.HttpServletResponse;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Tells the client how long the request has taken when its headers leave, if the application asks for that. */
final class TimingHeaders {

    /** Proxies refuse a response whose headers outgrow a buffer of a few kilobytes. */
    private static final int MAX_LENGTH = 1024;

    private static final String TOTAL = "total";

    private static final String COMMIT = "commit";

    private static final String OMITTED = "omitted";

    private static final int ROOM_FOR_OMITTED = (", " + OMITTED + ";desc=" + SpansAndTags.MAX_NAMES).length();

    private final boolean serverTiming;

    private final @Nullable String durationHeader;

    /** The keys of other features that hold a duration, such as {@code db_ms}. */
    private final List<String> durations;

    TimingHeaders(TimingProperties properties, LineFormat format) {
        durations = format.featureKeys().stream()
                .filter(key -> key.endsWith(LogKeys.MILLIS))
                .toList();
        serverTiming = properties.serverTiming();
        durationHeader = properties.durationHeader();
    }

    void write(Exchange exchange, HttpServletResponse response) {
        if (!serverTiming && durationHeader == null) {
            return;
        }
        SpansAndTags spansAndTags = serverTiming ? exchange.state(SpansAndTags.class) : null;
        // The spans are read before the total, so that none exceeds it.
        Map<String, Long> spans = spansAndTags != null ? spansAndTags.spans() : Map.of();
        Map<String, Object> facts = serverTiming && !durations.isEmpty() ? exchange.facts() : Map.of();
        long total = exchange.elapsedNanos();
        if (durationHeader != null) {
            response.setHeader(
                    durationHeader, appendMillis(new StringBuilder(), total).toString());
        }
        if (serverTiming) {
            // The header is added and not set, since the application or a tracing agent may have entries of its own.
            response.addHeader("Server-Timing", serverTiming(total, exchange.settleNanos(), facts, spans));
        }
    }

    private String serverTiming(long total, long commit, Map<String, Object> facts, Map<String, Long> spans) {
        StringBuilder header = new StringBuilder();
        appendEntry(header, TOTAL, total);
        if (commit > 0) {
            appendEntry(header, COMMIT, commit);
        }
        for (String key : durations) {
            if (facts.get(key) instanceof Double millis) {
                appendEntry(header, key.substring(0, key.length() - LogKeys.MILLIS.length()), Math.round(millis * 1e6));
            }
        }
        int omitted = 0;
        for (Map.Entry<String, Long> span : spans.entrySet()) {
            int length = header.length();
            String name = span.getKey();
            boolean shadows = name.equals(TOTAL)
                    || name.equals(COMMIT)
                    || name.equals(OMITTED)
                    || durations.contains(name + LogKeys.MILLIS);
            appendEntry(header, shadows ? LogKeys.APP + name : name, span.getValue());
            if (header.length() > MAX_LENGTH - ROOM_FOR_OMITTED) {
                header.setLength(length);
                omitted++;
            }
        }
        if (omitted > 0) {
            header.append(", " + OMITTED + ";desc=").append(omitted);
        }
        return header.toString();
    }

    private static void appendEntry(StringBuilder header, String name, long nanos) {
        appendMillis(header.append(header.isEmpty() ? "" : ", ").append(name).append(";dur="), nanos);
    }

    private static StringBuilder appendMillis(StringBuilder out, long nanos) {
        Logfmt.append(out, LogValues.millis(nanos));
        return out;
    }
}
