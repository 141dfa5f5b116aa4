package dev.bookend.lifecycle.internal;

import dev.bookend.lifecycle.RequestOutcome;
import java.util.Map;
import java.util.function.Function;

/** A bean that knows what the log line says, and so what {@link RequestOutcome#fields()} is. */
@FunctionalInterface
public interface OutcomeFields {

    /**
     * Takes what the fields of a request that is over will be made of. It runs for every request, so it leaves the work
     * to the function. That may be kept for long, so it holds no {@link Exchange}.
     */
    Function<RequestOutcome, Map<String, Object>> capture(Exchange exchange, RequestOutcome outcome);
}
