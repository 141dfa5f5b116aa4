package dev.bookend.timing.internal.line;

import dev.bookend.timing.internal.LogValues;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.slf4j.MDC;
import org.slf4j.spi.LoggingEventBuilder;

/** The keys and values of one log line, in order. No key is there twice. */
public final class LogFields {

    public static final String REQUEST_LOGGER = "dev.bookend.request";

    public static final String SPAN = "span:";

    public static final String TAG = "tag:";

    private static final int USUAL_SIZE = 12;

    private static final int USUAL_LENGTH = 256;

    /** Each key, followed by its value. */
    private final List<Object> pairs = new ArrayList<>(2 * USUAL_SIZE);

    /** Spans and tags by the names that a pattern has for them, whichever key they got. */
    private @Nullable Map<String, Object> byName;

    /** The keys of other features, and other names that are taken. */
    private final List<String> reserved;

    public LogFields(List<String> reserved) {
        this.reserved = reserved;
    }

    /** Adds one of our keys, unless it has no value. */
    public void add(String key, @Nullable Object value) {
        if (value != null) {
            pairs.add(key);
            pairs.add(value instanceof String text ? LogValues.cut(text) : value);
        }
    }

    public void addSpan(String name, long nanos) {
        addForApplication(SPAN + name, name + LogKeys.MILLIS, LogValues.millis(nanos));
    }

    public void addTag(String name, Object value) {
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
        byName.put(name, pairs.get(pairs.size() - 1));
    }

    public boolean has(String key) {
        return indexOf(key) >= 0;
    }

    private int indexOf(String key) {
        for (int i = 0; i < pairs.size(); i += 2) {
            if (key.equals(pairs.get(i))) {
                return i;
            }
        }
        return -1;
    }

    /** The value of one of our keys, or of a name that begins with {@link #SPAN} or {@link #TAG}. */
    @Nullable
    public Object get(String name) {
        int index = indexOf(name);
        if (index >= 0) {
            return pairs.get(index + 1);
        }
        return byName != null ? byName.get(name) : null;
    }

    /** Logs a message with these fields. Boot's JSON formats lose an event that has a name twice, so none may clash. */
    public void log(LoggingEventBuilder event, String message, Set<String> jsonMembers) {
        LoggingEventBuilder builder = event;
        for (int i = 0; i < pairs.size(); i += 2) {
            String key = (String) pairs.get(i);
            String name = jsonMembers.contains(key) ? LogKeys.BOOKEND + key : key;
            builder = builder.addKeyValue(name, Logfmt.field(pairs.get(i + 1)));
        }
        Map<String, String> hidden = Objects.requireNonNullElseGet(MDC.getCopyOfContextMap(), HashMap::new);
        // ECS nests at a dot, so status.text in the MDC clashes with status too.
        hidden.keySet().removeIf(key -> !has(key.contains(".") ? key.substring(0, key.indexOf('.')) : key));
        hidden.keySet().forEach(MDC::remove);
        try {
            builder.log(message);
        } finally {
            hidden.forEach(MDC::put);
        }
    }

    public Map<String, Object> toMap() {
        Map<String, Object> map = new LinkedHashMap<>();
        for (int i = 0; i < pairs.size(); i += 2) {
            map.put((String) pairs.get(i), pairs.get(i + 1));
        }
        return Collections.unmodifiableMap(map);
    }

    public String toLogfmt() {
        StringBuilder out = new StringBuilder(USUAL_LENGTH);
        for (int i = 0; i < pairs.size(); i += 2) {
            if (i > 0) {
                out.append(' ');
            }
            Logfmt.append(out.append((String) pairs.get(i)).append('='), pairs.get(i + 1));
        }
        return out.toString();
    }
}
