package dev.bookend.timing;

import dev.bookend.lifecycle.FailureReason;
import dev.bookend.lifecycle.RequestOutcome;
import dev.bookend.timing.TimingProperties.Include;
import dev.bookend.timing.internal.Values;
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

    RequestLog(TimingProperties properties) {
        Set<Include> include = properties.getInclude();
        pattern = properties.getPattern() != null ? LinePattern.parse(properties.getPattern()) : null;
        withClient = include.contains(Include.CLIENT) || inPattern(Keys.CLIENT);
        withUser = include.contains(Include.USER) || inPattern(Keys.USER);
        withUserAgent = include.contains(Include.USER_AGENT) || inPattern(Keys.USER_AGENT);
        withPhases = include.contains(Include.PHASES) || Phase.ALL.stream().anyMatch(phase -> inPattern(phase.key()));
    }

    private boolean inPattern(String key) {
        return pattern != null && pattern.uses(key);
    }

    boolean wantsUserAgent() {
        return withUserAgent;
    }

    void write(Timeline timeline, RequestOutcome outcome, boolean slow) {
        Level level = outcome.status() >= 500 ? Level.ERROR : slow ? Level.WARN : Level.INFO;
        if ((level == Level.INFO && routine(timeline, outcome)) || !log.isEnabledForLevel(level)) {
            return;
        }
        Fields fields = fields(timeline, outcome, slow);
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

    private static boolean routine(Timeline timeline, RequestOutcome outcome) {
        return timeline.excluded()
                || timeline.exchange().actuator()
                || (timeline.exchange().staticResource() && outcome.status() < 400);
    }

    private Fields fields(Timeline timeline, RequestOutcome outcome, boolean slow) {
        long duration = outcome.duration().toNanos();
        Trace trace = timeline.trace();
        FailureReason reason = outcome.failureReason();
        Throwable exception = outcome.exception();
        Fields fields = new Fields();
        fields.add(Keys.METHOD, outcome.method());
        fields.add(Keys.PATH, outcome.path());
        fields.add(Keys.ROUTE, outcome.route());
        fields.add(Keys.STATUS, outcome.status());
        fields.add(Keys.DURATION, Values.millis(duration));
        fields.add(Keys.BYTES, outcome.bytesSent());
        fields.add(Keys.REQUEST_ID, outcome.requestId());
        fields.add(Keys.TRACE_ID, trace != null ? trace.traceId() : null);
        fields.add(Keys.HANDLER, outcome.handler());
        fields.add(Keys.FAILED, reason != null ? Values.name(reason) : null);
        fields.add(Keys.EXCEPTION, exception != null ? Values.name(exception) : null);
        timeline.exchange().facts().forEach(fields::add);
        fields.add(Keys.SLOW, slow ? true : null);
        fields.add(Keys.ABORTED, outcome.aborted() ? true : null);
        fields.add(Keys.CLIENT, withClient ? outcome.remoteAddress() : null);
        fields.add(Keys.USER, withUser ? outcome.principalName() : null);
        fields.add(Keys.USER_AGENT, timeline.userAgent());
        if (slow || withPhases) {
            for (Phase phase : Phase.ALL) {
                long nanos = timeline.nanos(phase, duration);
                fields.add(phase.key(), nanos != Timeline.NONE ? Values.millis(nanos) : null);
            }
        }
        Notes notes = timeline.exchange().state(Notes.class);
        if (notes != null) {
            notes.addTo(fields);
        }
        return fields;
    }

    /**
     * Puts the trace into the MDC, and takes out what the application left there under a key of the line: Boot's JSON
     * formats would lose the whole event over it. Returns whether the MDC has changed.
     */
    private static boolean adjustMdc(Map<String, String> mdc, Fields fields, @Nullable Trace trace) {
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
