package dev.bookend.timing;

import dev.bookend.timing.internal.LogValues;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.slf4j.spi.LoggingEventBuilder;

/** The keys and values of one log line, in order. No key is there twice. */
final class LogFields {

    static final String SPAN = "span:";

    static final String TAG = "tag:";

    private static final int USUAL_SIZE = 12;

    private static final int USUAL_LENGTH = 256;

    private final List<String> keys = new ArrayList<>(USUAL_SIZE);

    private final List<Object> values = new ArrayList<>(USUAL_SIZE);

    /** Spans and tags by the names that a pattern has for them, whichever key they got. */
    private @Nullable Map<String, Object> byName;

    /** The keys of other features. */
    private final List<String> reserved;

    LogFields(List<String> reserved) {
        this.reserved = reserved;
    }

    /** Adds one of our keys, unless it has no value. */
    void add(String key, @Nullable Object value) {
        if (value != null) {
            keys.add(key);
            values.add(value instanceof String text ? LogValues.cut(text) : value);
        }
    }

    void addSpan(String name, long nanos) {
        addForApplication(SPAN + name, name + LogKeys.MILLIS, LogValues.millis(nanos));
    }

    void addTag(String name, Object value) {
        addForApplication(TAG + name, name, value);
    }

    private void addForApplication(String name, String wanted, Object value) {
        String key = wanted;
        while (LogKeys.reserved(key) || reserved.contains(key) || has(key)) {
            key = LogKeys.APP + key;
        }
        add(key, value);
        if (byName == null) {
            byName = new HashMap<>();
        }
        byName.put(name, values.get(values.size() - 1));
    }

    boolean has(String key) {
        return keys.contains(key);
    }

    /** The value of one of our keys, or of a name that begins with {@link #SPAN} or {@link #TAG}. */
    @Nullable
    Object get(String name) {
        int index = keys.indexOf(name);
        if (index >= 0) {
            return values.get(index);
        }
        return byName != null ? byName.get(name) : null;
    }

    LoggingEventBuilder addTo(LoggingEventBuilder event) {
        LoggingEventBuilder builder = event;
        for (int i = 0; i < keys.size(); i++) {
            builder = builder.addKeyValue(keys.get(i), Logfmt.field(values.get(i)));
        }
        return builder;
    }

    String toLogfmt() {
        StringBuilder out = new StringBuilder(USUAL_LENGTH);
        for (int i = 0; i < keys.size(); i++) {
            if (i > 0) {
                out.append(' ');
            }
            Logfmt.append(out.append(keys.get(i)).append('='), values.get(i));
        }
        return out.toString();
    }
}
