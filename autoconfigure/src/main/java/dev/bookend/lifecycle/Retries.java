package dev.bookend.lifecycle;

import dev.bookend.lifecycle.internal.Feature;
import jakarta.servlet.DispatcherType;
import jakarta.servlet.http.HttpServletRequest;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Decides whether a handler gets another attempt, and clears the way for it. */
final class Retries {

    private static final Logger logger = LoggerFactory.getLogger(Retries.class);

    private static final long FIRST_PAUSE_MILLIS = 10;

    private static final long LONGEST_PAUSE_MILLIS = 500;

    private final Participants participants;

    Retries(Participants participants) {
        this.participants = participants;
    }

    /** If another attempt is to follow, rolls this one back and returns {@code true}. */
    boolean schedule(RequestState state, Coverage coverage, HttpServletRequest request, Throwable failure) {
        Dispatch dispatch = state.dispatch;
        if (dispatch == null
                || coverage.work().attempts() == 1
                || !coverage.work().retryable(failure)) {
            return false;
        }
        String name = Causes.unwrap(failure).getClass().getSimpleName();
        String obstacle = obstacle(state, coverage, dispatch, request);
        if (obstacle != null) {
            logger.warn("Not retrying {} after {}: {}", state.handler(), name, obstacle);
            return false;
        }
        logger.debug("Retrying {} after {} in attempt {}", state.handler(), name, coverage.attempt());
        coverage.discard();
        SpringFlashAttributes.withdraw(request);
        return true;
    }

    private static @Nullable String obstacle(
            RequestState state, Coverage coverage, Dispatch dispatch, HttpServletRequest request) {
        if (coverage.attempt() >= coverage.work().attempts()) {
            return "all " + coverage.attempt() + " attempts have failed";
        }
        if (coverage.asynchronous()) {
            return "the handler is asynchronous";
        }
        if (state.verdict.sealed() || !dispatch.response.held()) {
            return "the response has begun to be sent";
        }
        if (dispatch.depth() != coverage.depth() || request.getDispatcherType() == DispatcherType.INCLUDE) {
            return "the handler has passed the request on with a forward or an include";
        }
        if (dispatch.request.isMultipart()) {
            return "a multipart body cannot be read again";
        }
        if (!dispatch.request.canRewind()) {
            return "the request body is larger than bookend.max-buffer, or was cut off";
        }
        return null;
    }

    /** If an attempt of this dispatch was discarded, wipes its traces, waits a little and returns {@code true}. */
    boolean prepareNext(RequestState state, Dispatch dispatch, HttpServletRequest request) {
        Coverage coverage = state.coverage;
        Attempt attempt = dispatch.takeAttemptIfDiscarded();
        if (coverage == null || attempt == null) {
            return false;
        }
        attempt.restore(state, dispatch, request);
        participants.features().tell(Feature::attemptDiscarded, state);
        pause(coverage.attempt());
        return true;
    }

    /** A random pause, or the requests that collided would collide again. */
    private static void pause(int failedAttempts) {
        long longest = Math.min(LONGEST_PAUSE_MILLIS, FIRST_PAUSE_MILLIS << Math.min(failedAttempts - 1, 16));
        try {
            Thread.sleep(ThreadLocalRandom.current().nextLong(longest + 1));
        } catch (InterruptedException ex) {
            Thread.currentThread().interrupt();
        }
    }
}
