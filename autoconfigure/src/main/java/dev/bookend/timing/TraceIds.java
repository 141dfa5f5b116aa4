package dev.bookend.timing;

import org.jspecify.annotations.Nullable;
import org.slf4j.MDC;

/** The ids that Micrometer Tracing keeps in the MDC while a request's observation is open, which is not to its end. */
record TraceIds(String traceId, @Nullable String spanId) {

    static final String TRACE_ID = "traceId";

    static final String SPAN_ID = "spanId";

    static @Nullable TraceIds current() {
        String traceId = MDC.get(TRACE_ID);
        return traceId != null ? new TraceIds(traceId, MDC.get(SPAN_ID)) : null;
    }

    /** Leaves the MDC with these ids, or with none. */
    static void restore(@Nullable TraceIds ids) {
        MDC.remove(TRACE_ID);
        MDC.remove(SPAN_ID);
        if (ids != null) {
            ids.putInMdc();
        }
    }

    /** Puts the ids back, where Boot's log pattern and tools that link logs to traces look for them. */
    void putInMdc() {
        MDC.put(TRACE_ID, traceId);
        if (spanId != null) {
            MDC.put(SPAN_ID, spanId);
        }
    }
}
