package dev.bookend.timing;

import static java.time.temporal.ChronoUnit.SECONDS;

import dev.bookend.internal.BadValueException;
import dev.bookend.timing.internal.line.LinePattern;
import dev.bookend.timing.internal.line.LogKeys;
import dev.bookend.timing.internal.line.RequestPhase;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.boot.context.properties.bind.DefaultValue;
import org.springframework.boot.convert.DurationUnit;
import org.springframework.util.StringUtils;

/**
 * The properties of the log line, the timing headers and the watch for stuck handlers.
 *
 * @param enabled Whether to write the log line, spans, timing headers and bookend.request metrics.
 * @param excludePaths Path patterns that get no log line, besides Actuator and static files that were found. Slow
 *     requests and those with a 5xx status are logged anyway.
 * @param include More keys for the log line: client, user, user_agent, phases, http and commits.
 * @param maskPath What becomes *** wherever Bookend shows a path: what is named or looks like a secret,
 *     all variables, or none.
 * @param sampleRate Share of routine lines that are written, from 0 to 1.
 *     Failed, slow and retried requests always get theirs.
 * @param slowThreshold Duration from which a request is logged as a WARN with slow=true, or 0 for never.
 * @param stuckThreshold Duration after which a handler that is still running gets one WARN with its
 *     stack, or 0 for never.
 * @param pattern Format of the log line in place of logfmt, such as "{method} {path} took {duration_ms} ms".
 * @param serverTiming Whether to send the Server-Timing header, with the total, the commit, SQL,
 *     outgoing HTTP and each span.
 * @param durationHeader Header, such as X-Request-Duration, that carries the milliseconds until the headers left.
 */
@ConfigurationProperties("bookend.timing")
public record TimingProperties(
        @DefaultValue("true") boolean enabled,
        @DefaultValue List<String> excludePaths,
        @DefaultValue Set<Include> include,
        @DefaultValue("secrets") MaskPath maskPath,
        @DefaultValue("1") double sampleRate,
        @DefaultValue("1s") Duration slowThreshold,
        @DefaultValue("30s") @DurationUnit(SECONDS) Duration stuckThreshold,
        @Nullable String pattern,
        boolean serverTiming,
        @Nullable String durationHeader) {

    public TimingProperties {
        pattern = StringUtils.hasText(pattern) ? parsed(pattern) : null;
        durationHeader = StringUtils.hasText(durationHeader) ? durationHeader.strip() : null;
        String threshold = "Use a duration such as 500ms or 30s, or 0 for never";
        BadValueException.check(!slowThreshold.isNegative(), "slow-threshold", threshold);
        BadValueException.check(!stuckThreshold.isNegative(), "stuck-threshold", threshold);
        BadValueException.check(
                sampleRate >= 0 && sampleRate <= 1,
                "sample-rate",
                "Use a share from 0 to 1, such as 0.1 for one line in ten");
        BadValueException.check(
                durationHeader == null || durationHeader.matches("[A-Za-z0-9_-]+"),
                "duration-header",
                "Use a header name of letters, digits and dashes, such as X-Request-Duration");
    }

    /** Parses the pattern while it is bound, so that a mistake is reported with the property's name and origin. */
    private static String parsed(String pattern) {
        try {
            return LinePattern.parse(pattern).toString();
        } catch (IllegalArgumentException ex) {
            throw new BadValueException("pattern", String.valueOf(ex.getMessage()));
        }
    }

    /** Whether {@code include} names it, or the pattern has one of its keys. */
    public boolean asksFor(Include part) {
        return include.contains(part)
                || (pattern != null && part.keys().stream().anyMatch(LinePattern.parse(pattern)::uses));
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
