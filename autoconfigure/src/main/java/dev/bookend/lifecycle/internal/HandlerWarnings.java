package dev.bookend.lifecycle.internal;

import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Says each thing once for each handler. */
public final class HandlerWarnings {

    private static final Logger logger = LoggerFactory.getLogger(HandlerWarnings.class);

    /** More than an application declares, so that only a mapping which reports paths as routes gets here. */
    private static final int MAX_WARNINGS = 10_000;

    private final Set<List<String>> said = ConcurrentHashMap.newKeySet();

    /** Logs the handler's name, followed by this text. */
    public void once(String handler, String text) {
        once(handler, text, () -> text);
    }

    /** For a text that differs from request to request, or is costly to make. The topic tells it from others. */
    public void once(Exchange exchange, String topic, Supplier<String> text) {
        once(handlerOf(exchange), topic, text);
    }

    private void once(String handler, String topic, Supplier<String> text) {
        if (said.size() < MAX_WARNINGS && said.add(List.of(handler, topic))) {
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
