package dev.bookend.timing.internal.measure;

import dev.bookend.lifecycle.FailureReason;
import dev.bookend.lifecycle.RequestOutcome;
import dev.bookend.lifecycle.internal.ExceptionCauses;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.ReportedError;
import dev.bookend.timing.internal.line.LinePattern;
import dev.bookend.timing.internal.line.LogFields;
import dev.bookend.timing.internal.line.LogKeys;
import java.util.concurrent.ThreadLocalRandom;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.event.Level;

/** Writes the log line of a request: as its message, and again as fields for JSON logs. */
record RequestLog(LineFormat format, double sampleRate) {

    private static final Logger log = LoggerFactory.getLogger(LogFields.REQUEST_LOGGER);

    void write(Exchange exchange, RequestTimeline timeline, RequestRecord request, RequestOutcome outcome) {
        Level level = level(exchange, timeline, request, outcome);
        if ((level == Level.INFO && unwanted(exchange, timeline, outcome)) || !log.isEnabledForLevel(level)) {
            return;
        }
        boolean sampled = sampleRate < 1 && level == Level.INFO && outcome.succeeded() && !timeline.retried();
        if (sampled && ThreadLocalRandom.current().nextDouble() >= sampleRate) {
            return;
        }
        LogFields fields = format.fields(request, outcome);
        fields.add(LogKeys.SAMPLE_RATE, sampled ? sampleRate : null);
        TraceIds.runWith(
                timeline.trace(), () -> fields.log(log.atLevel(level), message(fields, sampled), format.jsonMembers()));
    }

    private String message(LogFields fields, boolean sampled) {
        LinePattern pattern = format.pattern();
        if (pattern == null) {
            return fields.toLogfmt();
        }
        // A sampled line always says its rate, since whoever counts lines must know that it stands for several.
        return sampled && !pattern.uses(LogKeys.SAMPLE_RATE)
                ? pattern.format(fields) + " " + LogKeys.SAMPLE_RATE + "=" + sampleRate
                : pattern.format(fields);
    }

    private static Level level(
            Exchange exchange, RequestTimeline timeline, RequestRecord request, RequestOutcome outcome) {
        if (outcome.status() >= 500 && !causedByClient(exchange, timeline, outcome)) {
            return ReportedError.exists(exchange) ? Level.WARN : Level.ERROR;
        }
        return request.slow() || outcome.failureReason() == FailureReason.COMMIT || exchange.threwLate()
                ? Level.WARN
                : Level.INFO;
    }

    /**
     * Whether a 5xx status is the client's doing. Containers answer 500 to an upload that is reset, and Spring 503 to
     * an event stream that had nothing to say.
     */
    private static boolean causedByClient(Exchange exchange, RequestTimeline timeline, RequestOutcome outcome) {
        Throwable exception = outcome.exception();
        if (exception == null) {
            // Tomcat 10.1 sets 500, with no exception, on an asynchronous request whose HTTP/2 stream is reset.
            return outcome.aborted() && outcome.status() == 500 && exchange.wentAsync();
        }
        return (outcome.aborted() && ExceptionCauses.clientHasGone(exception)) || timeline.eventStreamTimedOut(outcome);
    }

    private static boolean unwanted(Exchange exchange, RequestTimeline timeline, RequestOutcome outcome) {
        return timeline.excluded() || exchange.actuator() || (exchange.staticResource() && outcome.status() < 400);
    }
}
