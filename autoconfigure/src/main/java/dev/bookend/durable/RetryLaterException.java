package dev.bookend.durable;

import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * Thrown by a {@link DurableTask} that knows when to try again, as from the {@code Retry-After} of a 429. The attempt
 * counts as failed, and the next one waits this long in place of the back-off.
 * It has the same effect as the cause of another exception.
 */
public class RetryLaterException extends RuntimeException {

    private static final long serialVersionUID = 1L;

    private final Duration delay;

    /** Creates an exception with a message for the log. A negative delay counts as none. */
    public RetryLaterException(String message, Duration delay) {
        this(message, delay, null);
    }

    /** Creates an exception with a message for the log, and the failure that it stands for. */
    public RetryLaterException(String message, Duration delay, @Nullable Throwable cause) {
        super(message, cause);
        this.delay = TaskOptions.after(delay).delay();
    }

    /** Returns how long the next attempt waits. */
    public Duration delay() {
        return delay;
    }
}
