package dev.bookend.timing;

import dev.bookend.lifecycle.FailureReason;
import dev.bookend.lifecycle.RequestOutcome;
import dev.bookend.lifecycle.internal.ExceptionCauses;
import dev.bookend.timing.TimingProperties.Include;
import dev.bookend.timing.internal.LogValues;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.MDC;
import org.slf4j.event.Level;

/** Writes the log line of a request: as its message, and again as fields for structured logging. */
final class RequestLog {

    private static final Logger log = LoggerFactory.getLogger("dev.bookend.request");

    private final @Nullable LinePattern pattern;

    private final boolean withClient;

    private final boolean withUser;

    private final boolean withUserAgent;

    private final boolean withPhases;

    private final List<String> featureKeys;

    RequestLog(TimingProperties properties, List<String> featureKeys) {
        this.featureKeys = featureKeys;
        Set<Include> include = properties.getInclude();
        pattern = properties.getPattern() != null
                ? LinePattern.parse(properties.getPattern()).withKeys(featureKeys)
                : null;
        withClient = include.contains(Include.CLIENT) || inPattern(LogKeys.CLIENT);
        withUser = include.contains(Include.USER) || inPattern(LogKeys.USER);
        withUserAgent = include.contains(Include.USER_AGENT) || inPattern(LogKeys.USER_AGENT);
        withPhases =
                include.contains(Include.PHASES) || RequestPhase.ALL.stream().anyMatch(phase -> inPattern(phase.key()));
    }

    private boolean inPattern(String key) {
        return pattern != null && pattern.uses(key);
    }

    boolean wantsUserAgent() {
        return withUserAgent;
    }

    void write(RequestTimeline timeline, RequestOutcome outcome, boolean slow) {
        Level level = outcome.status() >= 500 && !causedByClient(timeline, outcome)
                ? Level.ERROR
                : slow ? Level.WARN : Level.INFO;
        if ((level == Level.INFO && routine(timeline, outcome)) || !log.isEnabledForLevel(level)) {
            return;
        }
        LogFields fields = fields(timeline, outcome, slow);
        String message = pattern != null ? pattern.format(fields) : fields.toLogfmt();
        Map<String, String> mdc = MDC.getCopyOfContextMap();
        boolean changed = adjustMdc(mdc != null ? mdc : Map.of(), fields, timeline.trace());
        try {
            fields.addTo(log.atLevel(level)).log(message);
        } finally {
            if (changed) {
                MDC.setContextMap(mdc != null ? mdc : Map.of());
            }
        }
    }

    /** Containers answer 500 to an upload that is reset, and Spring 503 to an event stream that had nothing to say. */
    private static boolean causedByClient(RequestTimeline timeline, RequestOutcome outcome) {
        Throwable exception = outcome.exception();
        return exception != null
                && ((outcome.aborted() && ExceptionCauses.clientHasGone(exception))
                        || timeline.eventStreamTimedOut(outcome));
    }

    private static boolean routine(RequestTimeline timeline, RequestOutcome outcome) {
        return timeline.excluded()
                || timeline.exchange().actuator()
                || (timeline.exchange().staticResource() && outcome.status() < 400);
    }

    private LogFields fields(RequestTimeline timeline, RequestOutcome outcome, boolean slow) {
        long duration = outcome.duration().toNanos();
        TraceIds trace = timeline.trace();
        FailureReason reason = outcome.failureReason();
        Throwable exception = outcome.exception();
        LogFields fields = new LogFields(featureKeys);
        fields.add(LogKeys.METHOD, outcome.method());
        fields.add(LogKeys.PATH, outcome.path());
        fields.add(LogKeys.ROUTE, outcome.route());
        fields.add(LogKeys.STATUS, outcome.status());
        fields.add(LogKeys.DURATION, LogValues.millis(duration));
        fields.add(LogKeys.BYTES, outcome.bytesSent());
        fields.add(LogKeys.REQUEST_ID, outcome.requestId());
        fields.add(LogKeys.TRACE_ID, trace != null ? trace.traceId() : null);
        fields.add(LogKeys.HANDLER, outcome.handler());
        fields.add(LogKeys.FAILED, reason != null ? LogValues.name(reason) : null);
        fields.add(LogKeys.EXCEPTION, exception != null ? LogValues.name(exception) : null);
        timeline.exchange().facts().forEach(fields::add);
        fields.add(LogKeys.SLOW, slow ? true : null);
        fields.add(LogKeys.ABORTED, outcome.aborted() ? true : null);
        fields.add(LogKeys.CLIENT, withClient ? outcome.remoteAddress() : null);
        fields.add(LogKeys.USER, withUser ? outcome.principalName() : null);
        fields.add(LogKeys.USER_AGENT, timeline.userAgent());
        if (slow || withPhases) {
            for (RequestPhase phase : RequestPhase.ALL) {
                long nanos = timeline.nanos(phase, duration);
                fields.add(phase.key(), nanos != RequestTimeline.NONE ? LogValues.millis(nanos) : null);
            }
        }
        SpansAndTags spansAndTags = timeline.exchange().state(SpansAndTags.class);
        if (spansAndTags != null) {
            spansAndTags.addTo(fields);
        }
        return fields;
    }

    /**
     * Puts the trace into the MDC, and takes out what the application left there under a key of the line: Boot's JSON
     * formats would lose the whole event over it. Returns whether the MDC has changed.
     */
    private static boolean adjustMdc(Map<String, String> mdc, LogFields fields, @Nullable TraceIds trace) {
        boolean changed = trace != null;
        for (String key : mdc.keySet()) {
            int dot = key.indexOf('.');
            if (fields.has(dot < 0 ? key : key.substring(0, dot))) {
                MDC.remove(key);
                changed = true;
            }
        }
        if (trace != null) {
            trace.putInMdc();
        }
        return changed;
    }
}
