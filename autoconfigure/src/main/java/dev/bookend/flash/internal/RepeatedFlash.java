package dev.bookend.flash.internal;

import dev.bookend.lifecycle.internal.Exchange;
import java.util.List;

/**
 * Lets the copies of one request, as from a double click, leave their messages once between them. It is a bean while
 * flash messages are on.
 */
public interface RepeatedFlash {

    /**
     * From here on, what this request leaves replaces what its copies have left.
     *
     * @param origin letters and digits, the same for each copy
     */
    void identify(Exchange exchange, String origin);

    /** What the request has added, and its page has not shown. */
    List<Message> waiting(Exchange exchange);

    /**
     * Adds the messages of the copy that ran, whose own response the browser may have dropped.
     *
     * @param overtaken whether this request arrived before that copy, so that it is the one that was dropped
     */
    void replay(Exchange exchange, String origin, List<Message> messages, boolean overtaken);

    /** A message, which is either kept for a later page or meant for this response only. */
    record Message(String category, String text, boolean thisResponseOnly) {}
}
