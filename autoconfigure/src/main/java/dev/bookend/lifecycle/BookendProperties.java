package dev.bookend.lifecycle;

import dev.bookend.internal.BadValueException;
import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.boot.context.properties.bind.DefaultValue;
import org.springframework.util.unit.DataSize;

/**
 * The properties of the lifecycle itself. Each feature has its own.
 *
 * @param enabled Whether the features are on. Hooks and RequestLifecycle keep working when they are not.
 * @param maxBuffer Largest request body that is kept for a retry or an idempotency key.
 * @param maxSpill Disk space that all buffered bodies may take together. The request that would pass it rolls back.
 */
@ConfigurationProperties("bookend")
public record BookendProperties(
        @DefaultValue("true") boolean enabled,
        @DefaultValue("16MB") DataSize maxBuffer,
        @DefaultValue("1GB") DataSize maxSpill,
        @DefaultValue Outcome outcome,
        @DefaultValue RequestId requestId) {

    public BookendProperties {
        BadValueException.check(
                !maxBuffer.isNegative() && maxBuffer.compareTo(DataSize.ofGigabytes(1)) <= 0,
                "max-buffer",
                "Use a size from 0B to 1GB, such as 16MB");
        BadValueException.check(!maxSpill.isNegative(), "max-spill", "Use a size from 0B upwards, such as 1GB");
    }

    /**
     * What counts as a failure.
     *
     * @param failureStatus Lowest status that fails a request.
     */
    public record Outcome(@DefaultValue("400") int failureStatus) {

        public Outcome {
            BadValueException.check(
                    failureStatus >= 300 && failureStatus <= 599,
                    "failure-status",
                    "Use an HTTP status from 300 to 599, such as 400 or 500");
        }
    }

    /**
     * Where the request id comes from and goes to.
     *
     * @param header Header that carries the request id.
     * @param trustIncoming Whether to use the id that a request brings, if it matches [A-Za-z0-9._:-]{1,64}.
     * @param echo Whether to send the id in the response.
     * @param inErrors Whether to add requestId to the error attributes, the default error page and every ProblemDetail.
     */
    public record RequestId(
            @DefaultValue("X-Request-Id") String header, boolean trustIncoming, boolean echo, boolean inErrors) {

        public RequestId {
            header = header.strip();
            BadValueException.check(
                    header.matches("[A-Za-z0-9_-]+"),
                    "header",
                    "Use a header name of letters, digits and dashes, such as X-Request-Id");
        }
    }
}
