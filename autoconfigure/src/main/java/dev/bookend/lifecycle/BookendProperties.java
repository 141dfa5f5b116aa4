package dev.bookend.lifecycle;

import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.util.unit.DataSize;

/** The properties of the lifecycle itself. Each feature has its own. */
@ConfigurationProperties("bookend")
public class BookendProperties {

    /** Whether the features are on. Hooks and RequestLifecycle keep working when they are not. */
    private boolean enabled = true;

    /** Largest request body that is kept for a retry or an idempotency key. */
    private DataSize maxBuffer = DataSize.ofMegabytes(16);

    /** Disk space that all buffered bodies may take together. The request that would pass it rolls back. */
    private DataSize maxSpill = DataSize.ofGigabytes(1);

    private final Outcome outcome = new Outcome();

    private final RequestId requestId = new RequestId();

    public boolean isEnabled() {
        return enabled;
    }

    public void setEnabled(boolean enabled) {
        this.enabled = enabled;
    }

    public DataSize getMaxBuffer() {
        return maxBuffer;
    }

    public void setMaxBuffer(DataSize maxBuffer) {
        if (maxBuffer.isNegative() || maxBuffer.compareTo(DataSize.ofGigabytes(1)) > 0) {
            throw new IllegalArgumentException("Use a size from 0B to 1GB, such as 16MB");
        }
        this.maxBuffer = maxBuffer;
    }

    public DataSize getMaxSpill() {
        return maxSpill;
    }

    public void setMaxSpill(DataSize maxSpill) {
        if (maxSpill.isNegative()) {
            throw new IllegalArgumentException("Use a size from 0B upwards, such as 1GB");
        }
        this.maxSpill = maxSpill;
    }

    public Outcome getOutcome() {
        return outcome;
    }

    public RequestId getRequestId() {
        return requestId;
    }

    /** What counts as a failure. */
    public static class Outcome {

        /** Lowest status that fails a request. */
        private int failureStatus = 400;

        public int getFailureStatus() {
            return failureStatus;
        }

        public void setFailureStatus(int failureStatus) {
            if (failureStatus < 300 || failureStatus > 599) {
                throw new IllegalArgumentException("Use an HTTP status from 300 to 599, such as 400 or 500");
            }
            this.failureStatus = failureStatus;
        }
    }

    /** Where the request id comes from and goes to. */
    public static class RequestId {

        /** Header that carries the request id. */
        private String header = "X-Request-Id";

        /** Whether to use the id that a request brings, if it matches [A-Za-z0-9._:-]{1,64}. */
        private boolean trustIncoming;

        /** Whether to send the id in the response. */
        private boolean echo;

        /** Whether to add requestId to the error attributes, the default error page and every ProblemDetail. */
        private boolean inErrors;

        public String getHeader() {
            return header;
        }

        public void setHeader(String header) {
            if (!header.strip().matches("[A-Za-z0-9_-]+")) {
                throw new IllegalArgumentException(
                        "Use a header name of letters, digits and dashes, such as X-Request-Id");
            }
            this.header = header.strip();
        }

        public boolean isTrustIncoming() {
            return trustIncoming;
        }

        public void setTrustIncoming(boolean trustIncoming) {
            this.trustIncoming = trustIncoming;
        }

        public boolean isEcho() {
            return echo;
        }

        public void setEcho(boolean echo) {
            this.echo = echo;
        }

        public boolean isInErrors() {
            return inErrors;
        }

        public void setInErrors(boolean inErrors) {
            this.inErrors = inErrors;
        }
    }
}
