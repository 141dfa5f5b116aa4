package dev.bookend.durable;

import org.jspecify.annotations.Nullable;

/**
 * Thrown by a {@link DurableTask} that another attempt would not help, as when an address does not exist. The task is
 * kept as failed at once. It has the same effect as the cause of another exception.
 */
public class PermanentTaskException extends RuntimeException {

    private static final long serialVersionUID = 1L;

    /** Creates an exception with a message for the log. */
    public PermanentTaskException(String message) {
        super(message);
    }

    /** Creates an exception with a message for the log, and the failure that it stands for. */
    public PermanentTaskException(String message, @Nullable Throwable cause) {
        super(message, cause);
    }
}
