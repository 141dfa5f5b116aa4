package dev.bookend.timing.internal;

import dev.bookend.lifecycle.RequestOutcome;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.Feature;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.springframework.util.StringUtils;

/** The requests that have begun and are not over. Timing and Actuator import it, so it costs nothing without them. */
public final class RequestsInFlight implements Feature {

    private final Set<Exchange> exchanges = ConcurrentHashMap.newKeySet();

    public Stream<Exchange> stream() {
        return exchanges.stream();
    }

    @Override
    public void requestStarted(Exchange exchange, HttpServletRequest request) {
        exchanges.add(exchange);
    }

    @Override
    public void beforeResponse(Exchange exchange, HttpServletRequest request, HttpServletResponse response) {
        if (response.getStatus() == HttpServletResponse.SC_SWITCHING_PROTOCOLS
                || StringUtils.startsWithIgnoreCase(response.getContentType(), "text/event-stream")) {
            exchange.state(LongLived.class, LongLived::new);
        }
    }

    @Override
    public void requestOver(Exchange exchange, RequestOutcome outcome) {
        exchanges.remove(exchange);
    }

    /** Whether a request's response is meant to stay open, and so is never slow: an event stream or an upgrade. */
    public static boolean isLongLived(Exchange exchange) {
        return exchange.state(LongLived.class) != null;
    }

    private record LongLived() {}
}
