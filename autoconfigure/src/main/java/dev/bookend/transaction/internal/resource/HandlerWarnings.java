package dev.bookend.transaction.internal.resource;

import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Says each thing once for each handler. Its size is bounded by the application's code. */
public final class HandlerWarnings {

    private static final Logger logger = LoggerFactory.getLogger(HandlerWarnings.class);

    private final Set<List<String>> said = ConcurrentHashMap.newKeySet();

    /** Logs the handler's name, followed by this text. */
    public void once(String handler, String text) {
        if (said.add(List.of(handler, text))) {
            logger.warn("{} {}", handler, text);
        }
    }
}
