package dev.bookend.transaction.internal.flow;

import dev.bookend.lifecycle.internal.ExceptionCauses;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.LifecycleSteps;
import dev.bookend.lifecycle.internal.Verdict;
import dev.bookend.lifecycle.internal.http.ServletCall;
import dev.bookend.transaction.internal.resource.SqlFailureClassifier;
import dev.bookend.transaction.internal.rules.HandlerTransactionAttribute;
import jakarta.servlet.DispatcherType;
import jakarta.servlet.http.HttpServletRequest;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Decides whether a failed attempt gets another, and takes the request back to how it stood before this one. */
final class RetryPolicy {

    private static final Logger logger = LoggerFactory.getLogger(RetryPolicy.class);

    /** Prefixes of the request attributes that describe the session. They stay, since it outlives an attempt. */
    private static final List<String> SESSION_STATE = List.of("org.springframework.session.", "dev.bookend.");

    private static final long FIRST_PAUSE_MILLIS = 10;

    private static final long LONGEST_PAUSE_MILLIS = 500;

    private final HandlerTransactionAttribute attribute;
    private final RequestTransactionState state;
    private final Verdict verdict;
    private final ServletCall call;
    private final int depth;

    private final Runnable restoreResponse;
    private final Set<String> attributes;
    private final Runnable restoreLifecycle;

    /** Notes how the request stands after its filters and hooks. */
    RetryPolicy(
            HandlerTransactionAttribute attribute,
            Exchange exchange,
            ServletCall call,
            HttpServletRequest request,
            LifecycleSteps steps) {
        this.attribute = attribute;
        this.state = RequestTransactionState.of(exchange);
        this.verdict = exchange.verdict();
        this.call = call;
        this.depth = call.depth();
        this.restoreResponse = call.hold();
        this.attributes = Set.copyOf(Collections.list(request.getAttributeNames()));
        this.restoreLifecycle = steps.checkpoint(exchange);
    }

    /** Whether another attempt follows. It warns if the failure is worth one, but something stands in the way. */
    boolean allowsAnother(HttpServletRequest request, Throwable failure, boolean asynchronous) {
        if (!SqlFailureClassifier.worthRetrying(failure, attribute.retryFor())) {
            return false;
        }
        String name = ExceptionCauses.unwrap(failure).getClass().getSimpleName();
        String obstacle = obstacle(request, asynchronous);
        if (obstacle != null) {
            logger.warn("Not retrying {} after {}: {}", attribute.handler(), name, obstacle);
        } else {
            logger.debug("Retrying {} after {} in attempt {}", attribute.handler(), name, state.attempt());
        }
        return obstacle == null;
    }

    private @Nullable String obstacle(HttpServletRequest request, boolean asynchronous) {
        if (state.result() == TransactionResult.IN_DOUBT) {
            return "its commit is in doubt, so the data may be there";
        }
        if (state.attempt() >= attribute.attempts()) {
            return "all " + state.attempt() + " attempts have failed";
        }
        if (asynchronous) {
            return "the handler is asynchronous";
        }
        if (verdict.sealed() || !call.response().held()) {
            return "the response has begun to be sent";
        }
        if (call.depth() != depth || request.getDispatcherType() == DispatcherType.INCLUDE) {
            return "the handler has passed the request on with a forward or an include";
        }
        if (call.request().isMultipart()) {
            return "a multipart body cannot be read again";
        }
        return call.request().canRewind() ? null : "the request body is larger than bookend.max-buffer, or was cut off";
    }

    /** Wipes the traces of the attempt, and then pauses at random, or requests that collided would collide again. */
    void prepareAnother(HttpServletRequest request) {
        call.discardAnswer(request, /* always= */ true);
        restoreResponse.run();
        call.request().rewind();
        for (String name : Collections.list(request.getAttributeNames())) {
            if (!attributes.contains(name) && SESSION_STATE.stream().noneMatch(name::startsWith)) {
                request.removeAttribute(name);
            }
        }
        restoreLifecycle.run();
        long longest = Math.min(LONGEST_PAUSE_MILLIS, FIRST_PAUSE_MILLIS << Math.min(state.attempt() - 1, 16));
        try {
            Thread.sleep(ThreadLocalRandom.current().nextLong(longest + 1));
        } catch (InterruptedException ex) {
            Thread.currentThread().interrupt();
        }
        state.retried();
    }
}
