package dev.bookend.timing;

import dev.bookend.lifecycle.internal.CurrentExchange;
import dev.bookend.lifecycle.internal.Exchange;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Hands spans and tags to the current request. While timing is off, no request has a {@link Timeline}. */
final class CurrentRequestTiming implements RequestTiming {

    private static final Logger log = LoggerFactory.getLogger(CurrentRequestTiming.class);

    private final CurrentExchange current;

    CurrentRequestTiming(CurrentExchange current) {
        this.current = current;
    }

    @Override
    public Span span(String name) {
        Notes notes = notesFor(Objects.requireNonNull(name, "A span needs a name"));
        return notes != null ? notes.span(name) : Notes.NO_SPAN;
    }

    @Override
    public void tag(String key, @Nullable Object value) {
        Notes notes = notesFor(Objects.requireNonNull(key, "A tag needs a key"));
        if (notes != null) {
            notes.tag(key, value);
        }
    }

    private @Nullable Notes notesFor(String name) {
        Exchange exchange = current.get();
        Timeline timeline = exchange != null ? exchange.state(Timeline.class) : null;
        if (exchange == null || timeline == null) {
            return null;
        }
        if (timeline.finished()) {
            // Not a WARN: a service that times itself may well be called from after-response work too.
            log.debug("The span or tag {} came after the request's line was written", Keys.clean(name));
            return null;
        }
        return exchange.state(Notes.class, Notes::new);
    }
}
