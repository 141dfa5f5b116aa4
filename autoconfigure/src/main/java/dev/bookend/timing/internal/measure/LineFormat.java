package dev.bookend.timing.internal.measure;

import dev.bookend.lifecycle.FailureReason;
import dev.bookend.lifecycle.RequestOutcome;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.FeatureDescription;
import dev.bookend.lifecycle.internal.OutcomeFields;
import dev.bookend.timing.TimingProperties;
import dev.bookend.timing.TimingProperties.Include;
import dev.bookend.timing.internal.LogValues;
import dev.bookend.timing.internal.RequestsInFlight;
import dev.bookend.timing.internal.SlowFacts;
import dev.bookend.timing.internal.line.LinePattern;
import dev.bookend.timing.internal.line.LogFields;
import dev.bookend.timing.internal.line.LogKeys;
import dev.bookend.timing.internal.line.RequestPhase;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Which keys a request's line has, and their values. It exists while timing is off too, for hooks and Actuator. */
public final class LineFormat implements OutcomeFields {

    private final @Nullable LinePattern pattern;
    private final long slowThreshold;
    private final boolean withClient;
    private final boolean withUser;
    private final boolean withUserAgent;
    private final boolean withPhases;
    /** The keys that other features record. */
    private final List<String> featureKeys;
    /** The names that no span or tag may have, besides those that {@link LogKeys} reserves. */
    private final List<String> taken;

    private final Set<String> jsonMembers;

    public LineFormat(
            TimingProperties properties, boolean on, List<FeatureDescription> features, Set<String> jsonMembers) {
        this.jsonMembers = jsonMembers;
        featureKeys =
                features.stream().flatMap(feature -> feature.logKeys().stream()).toList();
        taken = Stream.concat(featureKeys.stream(), jsonMembers.stream()).toList();
        List<String> known = features.stream()
                .flatMap(feature -> Stream.concat(feature.logKeys().stream(), feature.idleKeys().stream()))
                .toList();
        String text = on ? properties.pattern() : null;
        pattern = text != null ? LinePattern.parse(text).withKeys(known) : null;
        slowThreshold = TimeUnit.NANOSECONDS.convert(properties.slowThreshold());
        withClient = on && properties.asksFor(Include.CLIENT);
        withUser = on && properties.asksFor(Include.USER);
        withUserAgent = on && properties.asksFor(Include.USER_AGENT);
        withPhases = on && properties.asksFor(Include.PHASES);
    }

    @Nullable
    LinePattern pattern() {
        return pattern;
    }

    List<String> featureKeys() {
        return featureKeys;
    }

    public Set<String> jsonMembers() {
        return jsonMembers;
    }

    boolean wantsUserAgent() {
        return withUserAgent;
    }

    @Override
    public RequestRecord capture(Exchange exchange, RequestOutcome outcome) {
        RequestTimeline timeline = exchange.state(RequestTimeline.class);
        RequestRecord written = timeline != null ? timeline.finished() : null;
        if (written != null) {
            return written;
        }
        Map<String, Object> facts = exchange.facts();
        boolean slow = timeline != null
                && slowThreshold > 0
                && outcome.duration().toNanos() >= slowThreshold
                && !RequestsInFlight.isLongLived(exchange)
                && !timeline.eventStreamTimedOut(outcome);
        SlowFacts cause = slow ? exchange.state(SlowFacts.class) : null;
        if (cause != null) {
            facts = new LinkedHashMap<>(facts);
            cause.describeSlow(facts::put);
        }
        SpansAndTags spansAndTags = exchange.state(SpansAndTags.class);
        return new RequestRecord(
                this,
                exchange.maskedPath(),
                timeline,
                slow,
                exchange.settleNanos(),
                facts,
                spansAndTags != null ? spansAndTags.snapshot() : null);
    }

    LogFields fields(RequestRecord request, RequestOutcome outcome) {
        long duration = outcome.duration().toNanos();
        RequestTimeline timeline = request.timeline();
        TraceIds trace = timeline != null ? timeline.trace() : null;
        FailureReason reason = outcome.failureReason();
        Throwable exception = outcome.exception();
        LogFields fields = new LogFields(taken);
        fields.add(LogKeys.METHOD, outcome.method());
        fields.add(LogKeys.PATH, request.path());
        fields.add(LogKeys.ROUTE, outcome.route());
        fields.add(LogKeys.STATUS, outcome.status());
        fields.add(LogKeys.DURATION, LogValues.millis(duration));
        fields.add(LogKeys.BYTES, outcome.bytesSent());
        fields.add(LogKeys.REQUEST_ID, outcome.requestId());
        fields.add(LogKeys.TRACE_ID, trace != null ? trace.traceId() : null);
        fields.add(LogKeys.HANDLER, outcome.handler());
        fields.add(LogKeys.FAILED, reason != null ? LogValues.name(reason) : null);
        fields.add(LogKeys.EXCEPTION, exception != null ? LogValues.name(exception) : null);
        request.facts().forEach(fields::add);
        fields.add(LogKeys.SLOW, request.slow() ? true : null);
        fields.add(LogKeys.ABORTED, outcome.aborted() ? true : null);
        fields.add(LogKeys.CLIENT, withClient ? outcome.remoteAddress() : null);
        fields.add(LogKeys.USER, withUser ? outcome.principalName() : null);
        fields.add(LogKeys.USER_AGENT, timeline != null ? timeline.userAgent() : null);
        if (request.slow() || withPhases) {
            for (RequestPhase phase : RequestPhase.ALL) {
                long nanos = request.nanos(phase, duration);
                fields.add(phase.key(), nanos != RequestTimeline.NONE ? LogValues.millis(nanos) : null);
            }
        }
        SpansAndTags.Snapshot spansAndTags = request.spansAndTags();
        if (spansAndTags != null) {
            spansAndTags.addTo(fields);
        }
        return fields;
    }
}
