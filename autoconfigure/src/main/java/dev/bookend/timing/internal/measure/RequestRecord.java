package dev.bookend.timing.internal.measure;

import dev.bookend.lifecycle.RequestOutcome;
import dev.bookend.timing.internal.line.RequestPhase;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * What a request's line is made of, besides its outcome. An outcome keeps it, so it holds nothing that is large.
 *
 * @param path the request's, with its secrets masked
 * @param timeline missing while timing is off
 * @param settleNanos the time of its commit or rollback
 */
record RequestRecord(
        LineFormat format,
        String path,
        @Nullable RequestTimeline timeline,
        boolean slow,
        long settleNanos,
        Map<String, Object> facts,
        SpansAndTags.@Nullable Snapshot spansAndTags)
        implements Function<RequestOutcome, Map<String, Object>> {

    /** How much of the request's whole duration a phase took, or {@link RequestTimeline#NONE}. */
    long nanos(RequestPhase phase, long duration) {
        return timeline != null ? timeline.nanos(phase, duration, settleNanos) : RequestTimeline.NONE;
    }

    @Override
    public Map<String, Object> apply(RequestOutcome outcome) {
        return format.fields(this, outcome).toMap();
    }
}
