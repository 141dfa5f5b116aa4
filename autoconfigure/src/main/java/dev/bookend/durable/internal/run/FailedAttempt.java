package dev.bookend.durable.internal.run;

import dev.bookend.durable.PermanentTaskException;
import dev.bookend.lifecycle.internal.ExceptionCauses;

/**
 * Why an attempt has failed.
 *
 * @param reason a few words that hold nothing of the payload, such as the exception's class
 */
public record FailedAttempt(String reason, Throwable cause) {

    boolean isPermanent() {
        return ExceptionCauses.of(cause).anyMatch(PermanentTaskException.class::isInstance);
    }
}
