package dev.bookend.flash;

import dev.bookend.lifecycle.internal.CurrentExchange;
import dev.bookend.lifecycle.internal.Exchange;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpSessionEvent;
import jakarta.servlet.http.HttpSessionListener;

/** Notes which request ends a session of the container, which calls this on the thread that invalidates it. */
record SessionEndListener(CurrentExchange current) implements HttpSessionListener {

    @Override
    public void sessionDestroyed(HttpSessionEvent event) {
        Exchange exchange = current.get();
        HttpServletRequest request = exchange != null ? exchange.request() : null;
        if (request != null) {
            SessionStatus.ending(request, event.getSession());
        }
    }
}
