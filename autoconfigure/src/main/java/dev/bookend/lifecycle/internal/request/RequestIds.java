package dev.bookend.lifecycle.internal.request;

import dev.bookend.internal.WarnOnce;
import dev.bookend.lifecycle.BookendProperties;
import dev.bookend.lifecycle.RequestIdGenerator;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.util.HexFormat;
import java.util.concurrent.ThreadLocalRandom;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Gives each request an id that is safe to put in a log line or a header. */
final class RequestIds {

    private static final Logger logger = LoggerFactory.getLogger(RequestIds.class);

    private static final Pattern VALID = Pattern.compile("[A-Za-z0-9._:-]{1,64}");

    private final BookendProperties.RequestId properties;

    private final WarnOnce warning = new WarnOnce(logger);

    RequestIds(BookendProperties.RequestId properties) {
        this.properties = properties;
    }

    String idFor(HttpServletRequest request, @Nullable RequestIdGenerator own) {
        if (properties.trustIncoming()) {
            String incoming = request.getHeader(properties.header());
            if (incoming != null && isValid(incoming)) {
                return incoming;
            }
            if (incoming != null) {
                logger.debug("Replaced an incoming request id that does not match [A-Za-z0-9._:-]{1,64}");
            }
        }
        return own != null ? generate(own, request) : random();
    }

    private String generate(RequestIdGenerator own, HttpServletRequest request) {
        RuntimeException failure = null;
        try {
            String id = own.generate(request);
            if (isValid(id)) {
                return id;
            }
        } catch (RuntimeException ex) {
            failure = ex;
        }
        warning.about()
                .setCause(failure)
                .log("The RequestIdGenerator failed or made an id that does not match [A-Za-z0-9._:-]{1,64}."
                        + " Such requests get a random id; this is logged once");
        return random();
    }

    void echo(String id, HttpServletResponse response) {
        if (properties.echo()) {
            response.setHeader(properties.header(), id);
        }
    }

    /** Makes a random id. It is no secret, so it need not pay for the lock and entropy of {@code UUID.randomUUID()}. */
    private static String random() {
        ThreadLocalRandom random = ThreadLocalRandom.current();
        return HexFormat.of().toHexDigits(random.nextLong()) + HexFormat.of().toHexDigits(random.nextLong());
    }

    private static boolean isValid(@Nullable String id) {
        return id != null && VALID.matcher(id).matches();
    }
}
