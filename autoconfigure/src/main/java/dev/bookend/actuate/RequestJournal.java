package dev.bookend.actuate;

import dev.bookend.actuate.BookendReport.Finished;
import dev.bookend.actuate.BookendReport.InFlight;
import dev.bookend.actuate.BookendReport.Running;
import dev.bookend.lifecycle.FailureReason;
import dev.bookend.lifecycle.RequestOutcome;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.Feature;
import dev.bookend.timing.internal.LogValues;
import dev.bookend.timing.internal.RequestsInFlight;
import java.time.Clock;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;

/** Keeps the requests that the endpoint shows, other than Actuator's own. It exists only while the endpoint does. */
final class RequestJournal implements Feature {

    static final int MAX_IN_FLIGHT = 100;

    private final RequestsInFlight inFlight;

    private final FailedRequests failed = new FailedRequests();

    private final SlowestRequests slowest;

    private final Clock clock;

    RequestJournal(RequestsInFlight inFlight, Clock clock) {
        this.inFlight = inFlight;
        this.clock = clock;
        this.slowest = new SlowestRequests(clock);
    }

    /** Comes after the log line, and before a full after-response queue can make the thread wait. */
    @Override
    public int getOrder() {
        return LOG_LINE + 100;
    }

    @Override
    public void requestOver(Exchange exchange, RequestOutcome outcome) {
        if (exchange.actuator()) {
            return;
        }
        if (!RequestsInFlight.isLongLived(exchange)
                && slowest.admits(LogValues.millis(outcome.duration().toNanos()))) {
            slowest.add(finished(exchange, outcome));
        }
        if (!outcome.succeeded()) {
            failed.add(finished(exchange, outcome));
        }
    }

    InFlight inFlight() {
        List<Running> all = inFlight.stream()
                .filter(exchange -> !exchange.actuator())
                .map(RequestJournal::running)
                .sorted(Comparator.comparingDouble(Running::elapsedMs).reversed())
                .toList();
        return new InFlight(all.size(), all.stream().limit(MAX_IN_FLIGHT).toList());
    }

    List<Finished> slowest() {
        return slowest.list();
    }

    List<Finished> failed() {
        return failed.list();
    }

    private static Running running(Exchange exchange) {
        Thread thread = exchange.thread();
        return new Running(
                exchange.requestId(),
                LogValues.cut(exchange.method()),
                LogValues.cut(exchange.maskedPath()),
                exchange.route(),
                exchange.handler(),
                LogValues.millis(exchange.elapsedNanos()),
                LogValues.name(exchange.stage()),
                thread != null ? thread.getName() : null);
    }

    private Finished finished(Exchange exchange, RequestOutcome outcome) {
        FailureReason reason = outcome.failureReason();
        Throwable exception = outcome.exception();
        return new Finished(
                clock.instant().toString(),
                outcome.requestId(),
                LogValues.cut(outcome.method()),
                LogValues.cut(exchange.maskedPath()),
                outcome.route(),
                outcome.handler(),
                outcome.status(),
                LogValues.millis(outcome.duration().toNanos()),
                outcome.aborted(),
                reason != null ? LogValues.name(reason) : null,
                exception != null ? LogValues.name(exception) : null,
                exchange.facts(),
                new LinkedHashMap<>(outcome.fields()));
    }
}
