package dev.bookend.test;

import dev.bookend.lifecycle.FailureReason;
import dev.bookend.lifecycle.RequestOutcome;
import dev.bookend.timing.internal.LogValues;
import java.time.Duration;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Makes outcomes for unit tests of hooks and listeners. The id is {@code test}, and the route is the path. */
public final class FakeOutcome {

    private FakeOutcome() {}

    /** Returns the outcome of a request that succeeded. */
    public static RequestOutcome succeeded(String method, String path, int status) {
        return new Values(method, path, status, null, null);
    }

    /** Returns the outcome of a request that failed without an exception. */
    public static RequestOutcome failed(String method, String path, int status, FailureReason reason) {
        return new Values(method, path, status, reason, null);
    }

    /** Returns the outcome of a request that failed with this exception. */
    public static RequestOutcome failed(String method, String path, int status, Throwable exception) {
        return new Values(method, path, status, FailureReason.EXCEPTION, exception);
    }

    private record Values(
            String method,
            String path,
            int status,
            @Nullable FailureReason failureReason,
            @Nullable Throwable exception)
            implements RequestOutcome {

        @Override
        public String requestId() {
            return "test";
        }

        @Override
        public String route() {
            return path;
        }

        @Override
        public @Nullable String handler() {
            return null;
        }

        @Override
        public String remoteAddress() {
            return "127.0.0.1";
        }

        @Override
        public @Nullable String principalName() {
            return null;
        }

        @Override
        public Duration duration() {
            return Duration.ofMillis(1);
        }

        @Override
        public long bytesSent() {
            return 0;
        }

        @Override
        public boolean aborted() {
            return false;
        }

        @Override
        public boolean succeeded() {
            return failureReason == null;
        }

        @Override
        public Map<String, Object> fields() {
            Map<String, Object> fields = new LinkedHashMap<>();
            fields.put("method", method);
            fields.put("path", path);
            fields.put("route", route());
            fields.put("status", status);
            fields.put("duration_ms", LogValues.millis(duration().toNanos()));
            fields.put("bytes", bytesSent());
            fields.put("request_id", requestId());
            if (failureReason != null) {
                fields.put("failed", LogValues.name(failureReason));
            }
            if (exception != null) {
                fields.put("exception", LogValues.name(exception));
            }
            return Collections.unmodifiableMap(fields);
        }
    }
}
