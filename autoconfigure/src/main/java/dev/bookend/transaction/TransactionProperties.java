package dev.bookend.transaction;

import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.boot.convert.DurationUnit;

/** The properties of the request transaction. */
@ConfigurationProperties("bookend.transaction")
public class TransactionProperties {

    private static final List<String> KNOWN_METHODS =
            List.of("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS", "TRACE");

    /**
     * Which requests get a transaction. Unset: those of annotated handlers. True: also every request with one of the
     * methods. False: none.
     */
    private @Nullable Boolean enabled;

    /** HTTP methods that get a transaction, when it is enabled or a controller is annotated. */
    private List<String> methods = List.of("POST", "PUT", "PATCH", "DELETE");

    /** Path patterns that get no transaction unless they are annotated. Actuator and the error page never do. */
    private List<String> excludePaths = new ArrayList<>();

    /** Time after which the transaction's statements fail, rounded up to seconds. */
    @DurationUnit(ChronoUnit.SECONDS)
    private @Nullable Duration timeout;

    /** Time from the start of the request after which statements fail and no commit begins. */
    @DurationUnit(ChronoUnit.SECONDS)
    private @Nullable Duration deadline;

    /** Whether to take a connection only at the first service call or statement. */
    private boolean lazyConnection = true;

    /** How long a REQUIRES_NEW transaction may wait for a lock while the request's own transaction has written. */
    @DurationUnit(ChronoUnit.SECONDS)
    private Duration innerLockTimeout = Duration.ofSeconds(10);

    /** Whether to flush JPA when a service or repository call returns that would have committed by itself. */
    private boolean earlyFlush = true;

    public @Nullable Boolean getEnabled() {
        return enabled;
    }

    public void setEnabled(@Nullable Boolean enabled) {
        this.enabled = enabled;
    }

    public List<String> getMethods() {
        return methods;
    }

    public void setMethods(List<String> methods) {
        List<String> names = methods.stream()
                .map(method -> method.strip().toUpperCase(Locale.ROOT))
                .toList();
        for (String name : names) {
            if (!KNOWN_METHODS.contains(name)) {
                throw new IllegalArgumentException(
                        "'" + name + "' is not an HTTP method. Use any of " + String.join(", ", KNOWN_METHODS));
            }
        }
        this.methods = names;
    }

    public List<String> getExcludePaths() {
        return excludePaths;
    }

    public void setExcludePaths(List<String> excludePaths) {
        this.excludePaths = excludePaths;
    }

    public @Nullable Duration getTimeout() {
        return timeout;
    }

    public void setTimeout(@Nullable Duration timeout) {
        this.timeout = checked(timeout);
    }

    public @Nullable Duration getDeadline() {
        return deadline;
    }

    public void setDeadline(@Nullable Duration deadline) {
        this.deadline = checked(deadline);
    }

    private static @Nullable Duration checked(@Nullable Duration time) {
        if (time != null && (time.compareTo(Duration.ZERO) <= 0 || time.toDays() > 365)) {
            throw new IllegalArgumentException("Use a positive time such as 30s, or leave it unset for no limit");
        }
        return time;
    }

    public boolean isLazyConnection() {
        return lazyConnection;
    }

    public void setLazyConnection(boolean lazyConnection) {
        this.lazyConnection = lazyConnection;
    }

    public Duration getInnerLockTimeout() {
        return innerLockTimeout;
    }

    public void setInnerLockTimeout(Duration innerLockTimeout) {
        if (innerLockTimeout.toMillis() <= 0 || innerLockTimeout.toDays() > 20) {
            throw new IllegalArgumentException("Use a positive time of at most 20d, such as 10s");
        }
        this.innerLockTimeout = innerLockTimeout;
    }

    public boolean isEarlyFlush() {
        return earlyFlush;
    }

    public void setEarlyFlush(boolean earlyFlush) {
        this.earlyFlush = earlyFlush;
    }
}
