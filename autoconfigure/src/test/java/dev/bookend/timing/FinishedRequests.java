package dev.bookend.timing;

import dev.bookend.lifecycle.RequestOutcome;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.Feature;
import dev.bookend.support.Reply;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** Knows which requests timing is done with, so that a test can tell that a line is absent rather than late. */
class FinishedRequests implements Feature {

    private final Set<String> ids = ConcurrentHashMap.newKeySet();

    boolean has(Reply reply) {
        return ids.contains(reply.requestId());
    }

    @Override
    public int getOrder() {
        return LOG_LINE + 1;
    }

    @Override
    public void requestOver(Exchange exchange, RequestOutcome outcome) {
        ids.add(outcome.requestId());
    }
}
