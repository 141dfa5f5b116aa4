package dev.bookend.timing.internal.measure;

import dev.bookend.lifecycle.internal.CurrentExchange;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.timing.RequestTiming;
import dev.bookend.timing.internal.line.LogKeys;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Hands spans and tags to the current request. While timing is off, no request has a {@link RequestTimeline}. */
public record CurrentRequestTiming(CurrentExchange current) implements RequestTiming {

    private static final Logger log = LoggerFactory.getLogger(CurrentRequestTiming.class);

    @Override
    public Span span(String name) {
        SpansAndTags spansAndTags = spansAndTagsFor(Objects.requireNonNull(name, "A span needs a name"));
        return spansAndTags != null ? spansAndTags.span(name) : SpansAndTags.NO_SPAN;
    }

    @Override
    public void tag(String key, @Nullable Object value) {
        SpansAndTags spansAndTags = spansAndTagsFor(Objects.requireNonNull(key, "A tag needs a key"));
        if (spansAndTags != null) {
            spansAndTags.tag(key, value);
        }
    }

    private @Nullable SpansAndTags spansAndTagsFor(String name) {
        Exchange exchange = current.get();
        RequestTimeline timeline = exchange != null ? exchange.state(RequestTimeline.class) : null;
        if (exchange == null || timeline == null) {
            return null;
        }
        if (timeline.finished() != null) {
            // DEBUG is enough, since a service that times itself may well be called from after-response work too.
            log.debug("The span or tag {} came after the request's line was written", LogKeys.clean(name));
            return null;
        }
        return exchange.state(SpansAndTags.class, SpansAndTags::new);
    }
}
