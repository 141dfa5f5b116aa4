package dev.bookend.demo.backstage;

import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.slf4j.MDC;
import org.springframework.stereotype.Component;

/** The most recent timelines of all visitors, by request id. */
@Component
class Timelines {

    private static final int KEPT = 1000;

    private static final int DRAWN = 8;

    private final Map<String, Timeline> byRequestId = new LinkedHashMap<>();

    synchronized void add(String requestId, Timeline timeline) {
        byRequestId.put(requestId, timeline);
        if (byRequestId.size() > KEPT) {
            byRequestId.remove(byRequestId.keySet().iterator().next());
        }
    }

    synchronized Optional<Timeline> find(@Nullable String requestId) {
        return Optional.ofNullable(byRequestId.get(requestId));
    }

    /** Bookend puts the request's id in the MDC, for the request itself and for its later work. */
    Optional<Timeline> current() {
        return find(MDC.get("requestId"));
    }

    /** Returns a visitor's last requests, the newest first. */
    List<Card> cardsOf(String sessionId) {
        List<Timeline> all;
        synchronized (this) {
            all = new ArrayList<>(byRequestId.values());
        }
        Collections.reverse(all);
        return all.stream()
                .filter(timeline -> timeline.belongsTo(sessionId))
                .map(Timeline::card)
                .filter(Objects::nonNull)
                .limit(DRAWN)
                .toList();
    }
}
