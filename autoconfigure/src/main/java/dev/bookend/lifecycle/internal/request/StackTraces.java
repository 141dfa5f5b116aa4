package dev.bookend.lifecycle.internal.request;

import dev.bookend.lifecycle.RequestOutcome;
import dev.bookend.lifecycle.internal.ExceptionCauses;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.ReportedError;
import java.util.ArrayDeque;
import java.util.Deque;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.event.Level;

/** Sees to it that an exception which someone will look for is in the log once, with its request's id. */
public final class StackTraces {

    private static final Logger logger = LoggerFactory.getLogger("dev.bookend.exception");
    private static final int MAX_REMEMBERED = 16;

    /** The latest exceptions whose stack traces the application or the container has logged during one request. */
    private final Deque<Throwable> logged = new ArrayDeque<>(2);

    /** Whether the application has answered the request's exception with an ERROR that has no stack trace. */
    private volatile boolean mentioned;

    private StackTraces() {}

    /** Notes an ERROR that someone has logged during the request. */
    static void errorLogged(Exchange exchange, boolean withStackTrace) {
        ReportedError.note(exchange);
        if (!withStackTrace && exchange.verdict().exception() != null) {
            exchange.state(StackTraces.class, StackTraces::new).mentioned = true;
        }
    }

    /** Notes that someone else logs this exception. */
    public static void loggedElsewhere(Exchange exchange, Throwable thrown) {
        exchange.state(StackTraces.class, StackTraces::new).add(thrown);
    }

    /** Logs the exception if nobody has. Call it after teardown, the application's last chance to log it. */
    static void logIfMissing(Exchange exchange, RequestOutcome outcome, boolean evenIfHandled) {
        Throwable exception = outcome.exception();
        boolean serverError = evenIfHandled && outcome.status() >= 500;
        if (exception == null
                || !(serverError || exchange.threwLate())
                || ExceptionCauses.isUpToTheClient(exception)
                || (exception.getCause() == null && exception.getStackTrace().length == 0)) {
            return;
        }
        StackTraces known = exchange.state(StackTraces.class);
        if (known == null || !known.includes(exception)) {
            boolean error = outcome.status() >= 500 && (known == null || !known.mentioned);
            if (error && logger.isErrorEnabled()) {
                ReportedError.note(exchange);
            }
            logger.atLevel(error ? Level.ERROR : Level.WARN)
                    .setCause(exception)
                    .log(
                            "Request {} had an exception, and ended with status {}",
                            outcome.requestId(),
                            outcome.status());
        }
    }

    private synchronized void add(Throwable thrown) {
        if (logged.size() == MAX_REMEMBERED) {
            logged.removeFirst();
        }
        logged.addLast(thrown);
    }

    /** Compares causes both ways, since code logs an exception and then wraps it, or wraps it and then logs it. */
    private synchronized boolean includes(Throwable exception) {
        return logged.stream()
                .anyMatch(other ->
                        ExceptionCauses.include(other, exception) || ExceptionCauses.include(exception, other));
    }
}
