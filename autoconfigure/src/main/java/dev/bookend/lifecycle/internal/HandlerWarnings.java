package dev.bookend.lifecycle.internal;

import dev.bookend.internal.WarnOnce;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Says each thing once for each handler. */
public final class HandlerWarnings {

    private static final Logger logger = LoggerFactory.getLogger(HandlerWarnings.class);

    private final WarnOnce said = new WarnOnce(logger);

    /** Logs the handler's name, followed by this text. */
    public void once(String handler, String text) {
        once(handler, text, () -> text);
    }

    /** For a text that differs from request to request, or is costly to make. The topic tells it from others. */
    public void once(Exchange exchange, String topic, Supplier<String> text) {
        once(handlerOf(exchange), topic, text);
    }

    private void once(String handler, String topic, Supplier<String> text) {
        if (said.isFirst(handler, topic)) {
            logger.warn("{} {}", handler, text.get());
        }
    }

    /** With its route, since overloaded methods and functional routes share a name. */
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
