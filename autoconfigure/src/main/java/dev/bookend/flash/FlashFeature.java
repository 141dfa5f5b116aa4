package dev.bookend.flash;

import dev.bookend.flash.internal.RepeatedFlash;
import dev.bookend.lifecycle.RequestOutcome;
import dev.bookend.lifecycle.internal.CurrentExchange;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.Feature;
import jakarta.servlet.DispatcherType;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.springframework.web.servlet.resource.ResourceHttpRequestHandler;

/** Passes the life of a request on to its {@link RequestFlash}, which exists only if there is a use for it. */
record FlashFeature(FlashSettings settings) implements Feature, RepeatedFlash {

    Flash flash(CurrentExchange current) {
        return new CurrentFlash(() -> open(current.get()), settings.counters()::addedAndDropped);
    }

    @Nullable
    RequestFlash open(@Nullable Exchange exchange) {
        if (exchange == null) {
            return null;
        }
        RequestFlash flash = existing(exchange);
        if (flash != null) {
            return flash;
        }
        HttpServletRequest request = exchange.request();
        return create(exchange, request == null ? List.of() : settings.store().read(request));
    }

    /** Reads the waiting messages while their session is still there, and returns whether there may be any. */
    boolean readAhead(Exchange exchange, HttpServletRequest request) {
        if (existing(exchange) != null) {
            return true;
        }
        List<MessageBatch> batches = settings.store().read(request);
        if (batches.isEmpty()) {
            return false;
        }
        create(exchange, batches);
        return true;
    }

    @Override
    public void handlerChosen(Exchange exchange, HttpServletRequest request, Object handler) {
        if (handler instanceof ResourceHttpRequestHandler || exchange.actuator()) {
            return;
        }
        if (request.getDispatcherType() == DispatcherType.ERROR) {
            // After sendError, the container has thrown the body away.
            bodyDiscarded(exchange);
        }
        // Reading costs no extra look-up: Spring MVC has just loaded the session for its own flash attributes.
        if (readAhead(exchange, request)) {
            // The page may read its messages at its very end, and then a cookie and Cache-Control must still be set.
            exchange.holdResponse();
        }
    }

    @Override
    public void checkpointTaken(Exchange exchange) {
        ifOpen(exchange, RequestFlash::attemptStarted);
    }

    @Override
    public void checkpointRestored(Exchange exchange) {
        ifOpen(exchange, RequestFlash::attemptDiscarded);
    }

    @Override
    public void bodyDiscarded(Exchange exchange) {
        ifOpen(exchange, RequestFlash::bodyDiscarded);
    }

    @Override
    public int headerBytesToCome(Exchange exchange, HttpServletRequest request, HttpServletResponse response) {
        RequestFlash flash = existing(exchange);
        return flash != null ? flash.headerBytes(request) : 0;
    }

    @Override
    public void beforeResponse(Exchange exchange, HttpServletRequest request, HttpServletResponse response) {
        ifOpen(exchange, flash -> flash.settle(request, response));
    }

    @Override
    public void requestOver(Exchange exchange, RequestOutcome outcome) {
        ifOpen(exchange, RequestFlash::close);
    }

    @Override
    public void identify(Exchange exchange, String origin) {
        opened(exchange).setOrigin(new MessageOrigin(origin, /* replayed= */ false));
    }

    @Override
    public List<Message> waiting(Exchange exchange) {
        return opened(exchange).ownWaiting().stream()
                .map(entry ->
                        new Message(entry.message().category(), entry.message().text(), entry.thisResponseOnly()))
                .toList();
    }

    @Override
    public void replay(Exchange exchange, String origin, List<Message> messages, boolean overtaken) {
        // An overtaken copy adds nothing to the session, since the next page may have shown the messages by now. A
        // cookie does no such harm, since the browser drops it with the response.
        if (overtaken && settings.properties().store() == FlashProperties.Store.SESSION) {
            return;
        }
        RequestFlash flash = opened(exchange);
        flash.setOrigin(new MessageOrigin(origin, /* replayed= */ true));
        // Filters and hooks have run for this copy too, and their messages must not be added twice.
        List<Message> added = waiting(exchange);
        for (Message message : messages) {
            if (!added.contains(message)) {
                flash.add(new FlashMessage(message.category(), message.text()), message.thisResponseOnly());
            }
        }
    }

    private RequestFlash opened(Exchange exchange) {
        return Objects.requireNonNull(open(exchange));
    }

    private RequestFlash create(Exchange exchange, List<MessageBatch> batches) {
        return exchange.state(RequestFlash.class, () -> new RequestFlash(exchange, settings, batches));
    }

    private static void ifOpen(Exchange exchange, Consumer<RequestFlash> action) {
        RequestFlash flash = existing(exchange);
        if (flash != null) {
            action.accept(flash);
        }
    }

    private static @Nullable RequestFlash existing(Exchange exchange) {
        return exchange.state(RequestFlash.class);
    }
}
