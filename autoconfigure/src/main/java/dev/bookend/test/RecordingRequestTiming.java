package dev.bookend.test;

import dev.bookend.timing.RequestTiming;
import io.micrometer.tracing.Span;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** A {@link RequestTiming} that records its tags, and the names of its spans. */
public final class RecordingRequestTiming extends Fake implements RequestTiming {

    /** This list is thread-safe, since any thread may close a span. */
    private final List<String> spans = new CopyOnWriteArrayList<>();

    private final Map<String, Object> tags = new LinkedHashMap<>();

    /** Creates one that has recorded nothing. */
    public RecordingRequestTiming() {}

    @Override
    public Span span(String name) {
        AtomicBoolean open = new AtomicBoolean(true);
        return () -> {
            if (open.getAndSet(false)) {
                spans.add(name);
            }
        };
    }

    @Override
    public void tag(String key, @Nullable Object value) {
        tags.compute(key, (same, earlier) -> value);
    }

    /** Returns the name of each span that has been closed, in that order. */
    public List<String> spans() {
        return List.copyOf(spans);
    }

    /** Returns the tags as they stand. */
    public Map<String, Object> tags() {
        return new LinkedHashMap<>(tags);
    }

    @Override
    void reset() {
        spans.clear();
        tags.clear();
    }
}
