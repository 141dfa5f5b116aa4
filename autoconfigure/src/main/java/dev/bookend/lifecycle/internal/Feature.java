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

    /** The order at which the log line is written. A feature that records a fact for the line comes before it. */
    int LOG_LINE = 400;

    @Override
    default int getOrder() {
        return 0;
    }

    /** The request has reached the first filter: inside its observation, outside Spring Session and Spring Security. */
    default void requestStarted(Exchange exchange, HttpServletRequest request) {}

    /** Spring MVC has picked a handler. That repeats for a forward, an async result, a retry and the error page. */
    default void handlerChosen(Exchange exchange, HttpServletRequest request, Object handler) {}

    /**
     * The hooks have let a handler through, other than an included one, the error page and Actuator. An exception from
     * here fails the request.
     */
    default void admit(Exchange exchange) {}

    /** Returns a supervisor for a handler that every feature has admitted. An exception from here fails the request. */
    default @Nullable RequestSupervisor supervise(
            Exchange exchange, ServletCall call, HttpServletRequest request, Object handler) throws IOException {
        return null;
    }

    /** The request may be taken back to how it stands now. Filters and hooks have run. */
    default void checkpointTaken(Exchange exchange) {}

    /** The handler will run again, so the feature must forget all since the last {@link #checkpointTaken}. */
    default void checkpointRestored(Exchange exchange) {}

    /** An exception came before the headers were written, so the client will not see what was rendered so far. */
    default void bodyDiscarded(Exchange exchange) {}

    /**
     * The verdict has been sealed. A success may still be turned into a failure if the client gets an error after all,
     * so what cannot be undone should wait for {@link #requestOver}.
     */
    default void verdictSealed(Exchange exchange) {}

    /** Estimates how many bytes the feature will add to the headers if the request succeeds, and changes nothing. */
    default int headerBytesToCome(Exchange exchange, HttpServletRequest request, HttpServletResponse response) {
        return 0;
    }

    /** The headers are about to leave. This comes once, after the callbacks and hooks, and inside Spring Session. */
    default void beforeResponse(Exchange exchange, HttpServletRequest request, HttpServletResponse response) {}

    /** The headers may be about to leave. This repeats, and comes outside every filter that sets a header. */
    default void headersFinal(Exchange exchange, HttpServletRequest request, HttpServletResponse response) {}

    /** The last byte and the teardown are past. This comes on a thread of the server, with the id in the MDC. */
    default void requestOver(Exchange exchange, RequestOutcome outcome) {}
}
