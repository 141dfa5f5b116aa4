package dev.bookend.inbox.internal;

import dev.bookend.inbox.Inbox;

/** Refuses every call and says why the inbox is off, since either answer could lose or repeat a message. */
public record DisabledInbox(String reason) implements Inbox {

    @Override
    public boolean firstDelivery(String source, String messageId) {
        throw new IllegalStateException(
                "The inbox cannot record a message, since " + reason + ". It needs bookend.inbox.enabled=true.");
    }
}
