package dev.bookend.afterresponse;

import dev.bookend.lifecycle.FailureReason;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.RequestRefusedException;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Fails requests that add work while the queue is overloaded, but only before they have committed anything: the work
 * of a request that cannot be undone is always queued.
 */
final class LoadShedding {

    private static final Logger logger = LoggerFactory.getLogger(LoadShedding.class);

    /** The handlers that added work too late to be refused. In an overload, they are refused before they begin. */
    private final Set<String> addingTooLate = ConcurrentHashMap.newKeySet();

    private final WarningThrottle warnings = new WarningThrottle();

    private final QueueCapacity capacity;

    private final AfterResponseMeters meters;

    LoadShedding(QueueCapacity capacity, AfterResponseMeters meters) {
        this.capacity = capacity;
        this.meters = meters;
    }

    void beforeHandler(Exchange exchange) {
        if (!addingTooLate.isEmpty() && capacity.overloaded() && addingTooLate.contains(handler(exchange))) {
            throw refuse(exchange);
        }
    }

    /** Notes that the request has committed a transaction that writes, so that it can no longer be refused. */
    static void committed(@Nullable Exchange exchange) {
        // Ignores a transaction that a filter began, such as Spring Session's.
        if (exchange != null && exchange.handler() != null) {
            exchange.state(Committed.class, Committed::new);
        }
    }

    /** Refuses a request that adds its first work in an overload. One that has been let in may add more. */
    void beforeFirstWork(Exchange exchange, boolean tooLate) {
        if (!capacity.overloaded() || exchange.mayBeActuator()) {
            return;
        }
        if (!tooLate && exchange.stage() == Exchange.Stage.OPEN && exchange.state(Committed.class) == null) {
            throw refuse(exchange);
        }
        addingTooLate.add(handler(exchange));
    }

    private static String handler(Exchange exchange) {
        return exchange.methodTag() + " " + exchange.handler();
    }

    private RuntimeException refuse(Exchange exchange) {
        meters.overflow().accept(1);
        meters.refused().accept(1);
        if (warnings.due()) {
            logger.warn(
                    "The after-response queue is full and cannot be waited for, so requests that add work get a 503."
                            + " Look for tasks that are slow or stuck");
        }
        RuntimeException refusal = Web.unavailable();
        // The refusal has no stack trace, since an overloaded server must not log one for each request.
        refusal.setStackTrace(new StackTraceElement[0]);
        // The request fails even if its handler catches the refusal, since its work will not run.
        exchange.verdict().overrule(FailureReason.EXCEPTION, refusal);
        return refusal;
    }

    private record Committed() {}

    /** Keeps spring-web from being loaded in an application without requests, which may lack it. */
    private static final class Web {

        static RuntimeException unavailable() {
            return new RequestRefusedException("The after-response queue is overloaded");
        }
    }
}
