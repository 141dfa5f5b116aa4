package dev.bookend.timing.internal.measure;

import dev.bookend.timing.RequestTiming.Span;
import dev.bookend.timing.internal.LogValues;
import dev.bookend.timing.internal.line.LogFields;
import dev.bookend.timing.internal.line.LogKeys;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The spans and tags that the application adds to one request, from any thread. */
final class SpansAndTags {

    /** The most span names, and the most tags, so that names made in a loop cannot fill the heap or the log. */
    static final int MAX_NAMES = 32;

    static final Span NO_SPAN = () -> {};

    private static final Logger log = LoggerFactory.getLogger(SpansAndTags.class);

    private final Map<String, Total> spans = new LinkedHashMap<>();

    private final Map<String, Object> tags = new LinkedHashMap<>();

    private int dropped;

    synchronized Span span(String name) {
        String key = LogKeys.clean(name);
        return hasRoom(spans, key) ? new OpenSpan(spans.computeIfAbsent(key, unused -> new Total())) : NO_SPAN;
    }

    void tag(String name, @Nullable Object value) {
        String key = LogKeys.clean(name);
        // The value is fixed outside the lock, since that may run the application's toString.
        Object kept = value != null ? fixed(key, value) : null;
        synchronized (this) {
            if (kept == null) {
                tags.remove(key);
            } else if (hasRoom(tags, key)) {
                tags.put(key, kept);
            }
        }
    }

    /** Returns the nanoseconds of each span name. A span that is still open counts until now. */
    synchronized Map<String, Long> spans() {
        long now = System.nanoTime();
        Map<String, Long> nanos = new LinkedHashMap<>();
        spans.forEach((name, total) -> nanos.put(name, total.endsLessStarts + total.open * now));
        return nanos;
    }

    synchronized Snapshot snapshot() {
        return new Snapshot(dropped, spans(), new LinkedHashMap<>(tags));
    }

    private boolean hasRoom(Map<String, ?> names, String key) {
        if (names.size() < MAX_NAMES || names.containsKey(key)) {
            return true;
        }
        dropped++;
        return false;
    }

    /**
     * Returns an immutable form of a tag's value. Only the JDK's own numbers stay numbers, since a JSON encoder would
     * print any other number's toString without quotes.
     */
    private static Object fixed(String key, Object value) {
        if (value instanceof Boolean || value instanceof Integer || value instanceof Long) {
            return value;
        }
        if (value instanceof Short
                || value instanceof Byte
                || value instanceof AtomicInteger
                || value instanceof AtomicLong) {
            return ((Number) value).longValue();
        }
        if ((value instanceof Double || value instanceof Float) && Double.isFinite(((Number) value).doubleValue())) {
            return value;
        }
        String text = text(key, value);
        boolean exact = value.getClass() == BigDecimal.class || value.getClass() == BigInteger.class;
        return exact && text.length() <= LogValues.MAX_LENGTH ? value : LogValues.cut(text);
    }

    private static String text(String key, Object value) {
        try {
            return String.valueOf(value.toString());
        } catch (RuntimeException ex) {
            log.warn("The value of the tag {} has a toString that fails; the line shows its class instead", key, ex);
            return value.getClass().getName();
        }
    }

    /** The spans and tags as they stood at one moment. */
    record Snapshot(int dropped, Map<String, Long> spans, Map<String, Object> tags) {

        void addTo(LogFields fields) {
            fields.add(LogKeys.DROPPED, dropped > 0 ? dropped : null);
            spans.forEach(fields::addSpan);
            tags.forEach(fields::addTag);
        }
    }

    /** The spans of one name. Overflows of {@code nanoTime} cancel out once every start has its end. */
    private static final class Total {

        private long endsLessStarts;

        private int open;
    }

    private final class OpenSpan implements Span {

        private final Total total;

        private boolean closed;

        OpenSpan(Total total) {
            this.total = total;
            total.endsLessStarts -= System.nanoTime();
            total.open++;
        }

        @Override
        public void close() {
            synchronized (SpansAndTags.this) {
                if (!closed) {
                    closed = true;
                    total.endsLessStarts += System.nanoTime();
                    total.open--;
                }
            }
        }
    }
}
