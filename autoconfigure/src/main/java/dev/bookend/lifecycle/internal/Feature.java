package dev.bookend.lifecycle.internal;

import dev.bookend.lifecycle.RequestOutcome;
import dev.bookend.lifecycle.internal.http.ServletCall;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import org.jspecify.annotations.Nullable;
import org.springframework.core.Ordered;

/**
 * A bean through which a feature joins the lifecycle. Features hear each event in their order. An exception from an
 * event is logged and stops nothing else.
 */
public interface Feature extends Ordered {

    /** The order of step 9. A feature that records a fact for the log line comes before it. */
    int LOG_LINE = 400;

    @Override
    default int getOrder() {
        return 0;
    }

    /** Once, in the first filter: inside the request's observation, outside Spring Session and Spring Security. */
    default void requestStarted(Exchange exchange, HttpServletRequest request) {}

    /**
     * Whenever Spring MVC has picked a handler: again for a forward, an async result, a second run and the error page.
     */
    default void handlerChosen(Exchange exchange, HttpServletRequest request, Object handler) {}

    /**
     * Step 3, for each handler that the hooks have let through, other than an included one, the error page and
     * Actuator. An exception from here fails the request.
     */
    default void admit(Exchange exchange) {}

    /**
     * After {@link #admit}: the supervisor from here on, if any. An exception from here fails the request.
     */
    default @Nullable RequestSupervisor supervise(
            Exchange exchange, ServletCall call, HttpServletRequest request, Object handler) throws IOException {
        return null;
    }

    /** The request may be taken back to how it stands now. Filters and hooks have run. */
    default void checkpointTaken(Exchange exchange) {}

    /** Forget what has happened since the last {@link #checkpointTaken}. The handler will run again. */
    default void checkpointRestored(Exchange exchange) {}

    /** An exception came before step 6, so the client will not see what was rendered so far. */
    default void bodyDiscarded(Exchange exchange) {}

    /**
     * Once, at step 5. A success may still be turned into a failure if the client gets an error after all,
     * so what cannot be undone should wait for {@link #requestOver}.
     */
    default void verdictSealed(Exchange exchange) {}

    /** About how many bytes it is going to add to the headers, if the request succeeds. It changes nothing. */
    default int headerBytesToCome(Exchange exchange, HttpServletRequest request, HttpServletResponse response) {
        return 0;
    }

    /** Once, at step 6, after the application's callbacks and hooks, and inside Spring Session. */
    default void beforeResponse(Exchange exchange, HttpServletRequest request, HttpServletResponse response) {}

    /** Outside every filter that sets a header, whenever the headers may be about to leave. It repeats. */
    default void headersFinal(Exchange exchange, HttpServletRequest request, HttpServletResponse response) {}

    /** Once, after the last byte and the teardown, on a thread of the server, with the request id in the MDC. */
    default void requestOver(Exchange exchange, RequestOutcome outcome) {}
}
