package dev.bookend.timing;

import dev.bookend.timing.internal.line.LinePattern;
import dev.bookend.timing.internal.line.LogKeys;
import dev.bookend.timing.internal.line.RequestPhase;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.boot.convert.DurationUnit;
import org.springframework.util.StringUtils;

/** The properties of the log line, the timing headers and the watch for stuck handlers. */
@ConfigurationProperties("bookend.timing")
public class TimingProperties {

    /** Whether to write the log line, spans, timing headers and bookend.request metrics. */
    private boolean enabled = true;

    /**
     * Path patterns that get no log line, besides Actuator and static files that were found. Slow requests and those
     * with a 5xx status are logged anyway.
     */
    private List<String> excludePaths = new ArrayList<>();

    /** More keys for the log line: client, user, user_agent, phases, http and commits. */
    private Set<Include> include = new LinkedHashSet<>();

    /** What becomes *** wherever Bookend shows a path: what is named or looks like a secret, all variables, or none. */
    private MaskPath maskPath = MaskPath.SECRETS;

    /** Share of routine lines that are written, from 0 to 1. Failed, slow and retried requests always get theirs. */
    private double sampleRate = 1.0;

    /** Duration from which a request is logged as a WARN with slow=true, or 0 for never. */
    private Duration slowThreshold = Duration.ofSeconds(1);

    /** Duration after which a handler that is still running gets one WARN with its stack, or 0 for never. */
    @DurationUnit(ChronoUnit.SECONDS)
    private Duration stuckThreshold = Duration.ofSeconds(30);

    /** Format of the log line in place of logfmt, such as "{method} {path} took {duration_ms} ms". */
    private @Nullable String pattern;

    /** Whether to send the Server-Timing header, with the total, the commit, SQL, outgoing HTTP and each span. */
    private boolean serverTiming;

    /** Header, such as X-Request-Duration, that carries the milliseconds until the headers left. */
    private @Nullable String durationHeader;

    public boolean isEnabled() {
        return enabled;
    }

    public void setEnabled(boolean enabled) {
        this.enabled = enabled;
    }

    public List<String> getExcludePaths() {
        return excludePaths;
    }

    public void setExcludePaths(List<String> excludePaths) {
        this.excludePaths = excludePaths;
    }

    public Set<Include> getInclude() {
        return include;
    }

    public void setInclude(Set<Include> include) {
        this.include = include;
    }

    /** Whether {@code include} names it, or the pattern has one of its keys. */
    public boolean asksFor(Include part) {
        return include.contains(part)
                || (pattern != null && part.keys().stream().anyMatch(LinePattern.parse(pattern)::uses));
    }

    public MaskPath getMaskPath() {
        return maskPath;
    }

    public void setMaskPath(MaskPath maskPath) {
        this.maskPath = maskPath;
    }

    public double getSampleRate() {
        return sampleRate;
    }

    public void setSampleRate(double sampleRate) {
        if (!(sampleRate >= 0 && sampleRate <= 1)) {
            throw new IllegalArgumentException("Use a share from 0 to 1, such as 0.1 for one line in ten");
        }
        this.sampleRate = sampleRate;
    }

    public Duration getSlowThreshold() {
        return slowThreshold;
    }

    public void setSlowThreshold(Duration slowThreshold) {
        this.slowThreshold = threshold(slowThreshold);
    }

    public Duration getStuckThreshold() {
        return stuckThreshold;
    }

    public void setStuckThreshold(Duration stuckThreshold) {
        this.stuckThreshold = threshold(stuckThreshold);
    }

    public @Nullable String getPattern() {
        return pattern;
    }

    public void setPattern(@Nullable String pattern) {
        // Parsed here so that a mistake is reported with the property's name and origin.
        this.pattern = StringUtils.hasText(pattern) ? LinePattern.parse(pattern).toString() : null;
    }

    public boolean isServerTiming() {
        return serverTiming;
    }

    public void setServerTiming(boolean serverTiming) {
        this.serverTiming = serverTiming;
    }

    public @Nullable String getDurationHeader() {
        return durationHeader;
    }

    public void setDurationHeader(@Nullable String durationHeader) {
        String name = StringUtils.hasText(durationHeader) ? durationHeader.strip() : null;
        if (name != null && !name.matches("[A-Za-z0-9_-]+")) {
            throw new IllegalArgumentException(
                    "Use a header name of letters, digits and dashes, such as X-Request-Duration");
        }
        this.durationHeader = name;
    }

    private static Duration threshold(Duration threshold) {
        if (threshold.isNegative()) {
            throw new IllegalArgumentException("Use a duration such as 500ms or 30s, or 0 for never");
        }
        return threshold;
    }

    /** The segments of a path that are masked. */
    public enum MaskPath {

        /** Variables with a name such as token or code, and long random-looking segments that are not ids. */
        SECRETS,

        /** Every variable, and every long random-looking segment. */
        ALL,

        /** Nothing. */
        NONE
    }

    /** Keys that are on the log line only when they are asked for. */
    public enum Include {

        /** The client's address. */
        CLIENT,

        /** The name of the authenticated user. */
        USER,

        /** The User-Agent header. */
        USER_AGENT,

        /** The milliseconds in filters, handler, commit and response, which a slow request's line always has. */
        PHASES,
        /** The number of outgoing HTTP calls, and the milliseconds that they took. */
        HTTP,
        /** For a request that failed, the number of read-write transactions that it committed anyway. */
        COMMITS;

        List<String> keys() {
            return switch (this) {
                case CLIENT -> List.of(LogKeys.CLIENT);
                case USER -> List.of(LogKeys.USER);
                case USER_AGENT -> List.of(LogKeys.USER_AGENT);
                case PHASES -> RequestPhase.ALL.stream().map(RequestPhase::key).toList();
                case HTTP -> List.of(LogKeys.HTTP_CALLS, LogKeys.HTTP_TIME);
                case COMMITS -> List.of(LogKeys.COMMITS);
            };
        }
    }
}
