package dev.bookend.lifecycle.internal;

import dev.bookend.internal.WarnOnce;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Logs each warning once for each handler, beginning with the handler's name. */
public final class HandlerWarnings {

    private static final Logger logger = LoggerFactory.getLogger(HandlerWarnings.class);

    private final WarnOnce warnings = new WarnOnce(logger);

    /** Logs the handler's name, followed by this text. */
    public void once(String handler, String text) {
        warnings.about(handler, text).log("{} {}", handler, text);
    }

    /** Logs a text that differs from request to request, or is costly to make, once for each handler and topic. */
    public void once(Exchange exchange, String topic, Supplier<String> text) {
        String handler = handlerOf(exchange);
        if (warnings.isFirst(handler, topic)) {
            logger.warn("{} {}", handler, text.get());
        }
    }

    /** Names the handler with its route, since overloaded methods and functional routes share a name. */
    private static String handlerOf(Exchange exchange) {
        String handler = exchange.handler();
        if (handler == null) {
            return "A filter or a servlet";
        }
        return exchange.route() == null || exchange.staticResource()
                ? handler
                : handler + " (" + exchange.route() + ")";
    }
}
