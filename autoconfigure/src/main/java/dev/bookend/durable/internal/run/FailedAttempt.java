package dev.bookend.durable.internal.run;

import dev.bookend.durable.PermanentTaskException;
import dev.bookend.durable.RetryLaterException;
import dev.bookend.durable.TaskAttempt;
import dev.bookend.durable.internal.run.TaskPolicies.TaskPolicy;
import dev.bookend.lifecycle.internal.ExceptionCauses;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * Why an attempt has failed.
 *
 * @param outcome the word for it in the log line and the meter's tag
 * @param reason a few words that hold nothing of the payload, such as the exception's class
 */
public record FailedAttempt(String outcome, String reason, Throwable cause) {

    private static final Duration LONGEST_BACKOFF = Duration.ofDays(1);

    /** The delay after this many failures. */
    public static Duration backoff(Duration first, int failures) {
        double millis = first.toMillis() * Math.pow(2, failures - 1);
        return Duration.ofMillis((long) Math.min(millis, (double) LONGEST_BACKOFF.toMillis()));
    }

    /** How long the next attempt waits, or {@code null} if there is none. */
    @Nullable
    Duration retryIn(TaskAttempt attempt, TaskPolicy policy) {
        if (attempt.last() || ExceptionCauses.of(cause).anyMatch(PermanentTaskException.class::isInstance)) {
            return null;
        }
        return ExceptionCauses.of(cause)
                .filter(RetryLaterException.class::isInstance)
                .map(asked -> ((RetryLaterException) asked).delay())
                .findFirst()
                .orElseGet(() -> backoff(policy.backoff(), attempt.number()));
    }
}
