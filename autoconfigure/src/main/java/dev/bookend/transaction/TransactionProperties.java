package dev.bookend.transaction;

import static java.time.temporal.ChronoUnit.SECONDS;

import dev.bookend.internal.BadValueException;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.boot.context.properties.bind.DefaultValue;
import org.springframework.boot.convert.DurationUnit;

/**
 * The properties of the request transaction.
 *
 * @param enabled Which requests get a transaction. Unset: those of annotated handlers. True: also every request with
 *     one of the methods. False: none.
 * @param methods HTTP methods that get a transaction, when it is enabled or a controller is annotated.
 * @param excludePaths Path patterns that get no transaction unless they are annotated.
 *     Actuator and the error page never do.
 * @param timeout Time after which the transaction's statements fail, rounded up to seconds.
 * @param deadline Time from the start of the request after which statements fail and no commit begins.
 * @param lazyConnection Whether to take a connection only at the first service call or statement.
 * @param innerLockTimeout How long a REQUIRES_NEW transaction may wait for a lock while the request's own
 *     transaction has written.
 * @param earlyFlush Whether to flush JPA when a service or repository call returns that would have committed by itself.
 */
@ConfigurationProperties("bookend.transaction")
public record TransactionProperties(
        @Nullable Boolean enabled,
        @DefaultValue({"POST", "PUT", "PATCH", "DELETE"}) List<String> methods,
        @DefaultValue List<String> excludePaths,
        @DurationUnit(SECONDS) @Nullable Duration timeout,
        @DurationUnit(SECONDS) @Nullable Duration deadline,
        @DefaultValue("true") boolean lazyConnection,
        @DefaultValue("10s") @DurationUnit(SECONDS) Duration innerLockTimeout,
        @DefaultValue("true") boolean earlyFlush) {

    private static final List<String> KNOWN_METHODS =
            List.of("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS", "TRACE");

    public TransactionProperties {
        methods = methods.stream()
                .map(method -> method.strip().toUpperCase(Locale.ROOT))
                .toList();
        for (String method : methods) {
            BadValueException.check(
                    KNOWN_METHODS.contains(method),
                    "methods",
                    "'" + method + "' is not an HTTP method. Use any of " + String.join(", ", KNOWN_METHODS));
        }
        checkLimit(timeout, "timeout");
        checkLimit(deadline, "deadline");
        BadValueException.check(
                innerLockTimeout.toMillis() > 0 && innerLockTimeout.toDays() <= 20,
                "inner-lock-timeout",
                "Use a positive time of at most 20d, such as 10s");
    }

    private static void checkLimit(@Nullable Duration time, String key) {
        BadValueException.check(
                time == null || (time.compareTo(Duration.ZERO) > 0 && time.toDays() <= 365),
                key,
                "Use a positive time such as 30s, or leave it unset for no limit");
    }
}
