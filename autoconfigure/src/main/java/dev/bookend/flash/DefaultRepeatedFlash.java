package dev.bookend.flash;

import dev.bookend.flash.internal.RepeatedFlash;
import dev.bookend.lifecycle.internal.Exchange;
import java.util.List;
import java.util.Objects;

/** Passes the calls on to the request's {@link RequestFlash}. */
record DefaultRepeatedFlash(FlashFeature feature) implements RepeatedFlash {

    @Override
    public void identify(Exchange exchange, String origin) {
        open(exchange).setOrigin(new MessageOrigin(origin, /* replayed= */ false));
    }

    @Override
    public List<Message> waiting(Exchange exchange) {
        return open(exchange).ownWaiting().stream()
                .map(entry ->
                        new Message(entry.message().category(), entry.message().text(), entry.thisResponseOnly()))
                .toList();
    }

    @Override
    public void replay(Exchange exchange, String origin, List<Message> messages, boolean overtaken) {
        // An overtaken copy adds nothing to the session, since the next page may have shown the messages by now. A
        // cookie does no such harm, since the browser drops it with the response.
        if (overtaken && feature.settings().properties().getStore() == FlashProperties.Store.SESSION) {
            return;
        }
        RequestFlash flash = open(exchange);
        flash.setOrigin(new MessageOrigin(origin, /* replayed= */ true));
        // Filters and hooks have run for this copy too, and their messages must not be added twice.
        List<Message> added = waiting(exchange);
        for (Message message : messages) {
            if (!added.contains(message)) {
                flash.add(new FlashMessage(message.category(), message.text()), message.thisResponseOnly());
            }
        }
    }

    private RequestFlash open(Exchange exchange) {
        return Objects.requireNonNull(feature.open(exchange));
    }
}
