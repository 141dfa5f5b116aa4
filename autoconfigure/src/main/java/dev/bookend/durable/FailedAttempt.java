package dev.bookend.durable;

import dev.bookend.durable.TaskFormat.Header;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Tells the scheduler that an attempt has failed. Its message is a short reason that holds nothing of the payload. It
 * has no cause, whose stack trace an application's own scheduler would log at every attempt.
 */
final class FailedAttempt extends RuntimeException {

    private static final long serialVersionUID = 1L;

    /** A chain of causes may be a circle. */
    private static final int DEEPEST_CAUSE = 20;

    final transient @Nullable Header header;

    final @Nullable Throwable failure;

    FailedAttempt(@Nullable Header header, String reason, @Nullable Throwable failure) {
        super(reason, null, false, false);
        this.header = header;
        this.failure = failure;
    }

    /** What the scheduler caught is of another type if the row could not even be fetched. */
    static FailedAttempt of(@Nullable Throwable thrown) {
        return thrown instanceof FailedAttempt known ? known : new FailedAttempt(null, "not fetched", thrown);
    }

    String reason() {
        return Objects.requireNonNull(getMessage());
    }

    boolean isPermanent() {
        return Stream.iterate(failure, Objects::nonNull, Throwable::getCause)
                .limit(DEEPEST_CAUSE)
                .anyMatch(PermanentTaskException.class::isInstance);
    }
}
