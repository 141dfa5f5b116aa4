package dev.bookend.actuate;

import dev.bookend.actuate.BookendReport.Finished;
import dev.bookend.actuate.BookendReport.InFlight;
import dev.bookend.actuate.BookendReport.Running;
import dev.bookend.lifecycle.FailureReason;
import dev.bookend.lifecycle.RequestOutcome;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.Feature;
import dev.bookend.timing.internal.LogValues;
import dev.bookend.timing.internal.LongLivedResponses;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.time.Clock;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** Keeps the requests that the endpoint shows, other than Actuator's own. It exists only while the endpoint does. */
final class RequestJournal implements Feature {

    static final int MAX_IN_FLIGHT = 100;

    /** For each request, whether it has turned out to be long-lived. */
    private final Map<Exchange, Boolean> inFlight = new ConcurrentHashMap<>();

    private final FailedRequests failed = new FailedRequests();

    private final SlowestRequests slowest;

    private final Clock clock;

    RequestJournal(Clock clock) {
        this.clock = clock;
        this.slowest = new SlowestRequests(clock);
    }

    @Override
    public int getOrder() {
        return ACTUATE;
    }

    @Override
    public void requestStarted(Exchange exchange, HttpServletRequest request) {
        inFlight.put(exchange, false);
    }

    @Override
    public void beforeResponse(Exchange exchange, HttpServletRequest request, HttpServletResponse response) {
        if (LongLivedResponses.is(response)) {
            inFlight.replace(exchange, true);
        }
    }

    @Override
    public void requestOver(Exchange exchange, RequestOutcome outcome) {
        boolean longLived = Boolean.TRUE.equals(inFlight.remove(exchange));
        if (exchange.actuator()) {
            return;
        }
        if (!longLived && slowest.admits(LogValues.millis(outcome.duration().toNanos()))) {
            slowest.add(finished(exchange, outcome));
        }
        if (!outcome.succeeded()) {
            failed.add(finished(exchange, outcome));
        }
    }

    InFlight inFlight() {
        List<Running> all = inFlight.keySet().stream()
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
                LogValues.cut(exchange.path()),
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
                LogValues.cut(outcome.path()),
                outcome.route(),
                outcome.handler(),
                outcome.status(),
                LogValues.millis(outcome.duration().toNanos()),
                outcome.aborted(),
                reason != null ? LogValues.name(reason) : null,
                exception != null ? LogValues.name(exception) : null,
                exchange.facts());
    }
}
