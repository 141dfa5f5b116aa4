package dev.bookend.timing.internal.measure;

import org.jspecify.annotations.Nullable;
import org.slf4j.MDC;

/** The ids that Micrometer Tracing keeps in the MDC. They are gone from there before the line is written. */
record TraceIds(String traceId, @Nullable String spanId) {

    static final String TRACE_ID = "traceId";

    static final String SPAN_ID = "spanId";

    static @Nullable TraceIds current() {
        String traceId = MDC.get(TRACE_ID);
        return traceId != null ? new TraceIds(traceId, MDC.get(SPAN_ID)) : null;
    }

    /** Puts a request's ids back for one event, where Boot's pattern and tools that link logs to traces look. */
    static void runWith(@Nullable TraceIds ids, Runnable logging) {
        if (ids == null) {
            logging.run();
            return;
        }
        TraceIds replaced = current();
        ids.putInMdc();
        try {
            logging.run();
        } finally {
            MDC.remove(TRACE_ID);
            MDC.remove(SPAN_ID);
            if (replaced != null) {
                replaced.putInMdc();
            }
        }
    }

    private void putInMdc() {
        MDC.put(TRACE_ID, traceId);
        if (spanId != null) {
            MDC.put(SPAN_ID, spanId);
        }
    }
}
