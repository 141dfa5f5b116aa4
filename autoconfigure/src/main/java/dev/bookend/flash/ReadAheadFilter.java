package dev.bookend.flash;

import dev.bookend.lifecycle.internal.CurrentExchange;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.Exchange.Stage;
import jakarta.servlet.Filter;
import jakarta.servlet.FilterChain;
import jakarta.servlet.ServletException;
import jakarta.servlet.ServletRequest;
import jakarta.servlet.ServletResponse;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletRequestWrapper;
import jakarta.servlet.http.HttpSession;
import java.io.IOException;
import org.jspecify.annotations.Nullable;
import org.springframework.core.Ordered;

/**
 * Reads the waiting messages before a filter can end their session, so that a logout clears those in the cookie and a
 * login keeps them all. It waits until something asks for the session, since loading one keeps it alive and may take a
 * trip to its store.
 */
record ReadAheadFilter(CurrentExchange current, FlashFeature feature) implements Filter, Ordered {

    /** This filter comes just inside Spring Session's (+50) and the one that stores the messages (+51). */
    private static final int ORDER = Ordered.HIGHEST_PRECEDENCE + 52;

    @Override
    public int getOrder() {
        return ORDER;
    }

    @Override
    public void doFilter(ServletRequest request, ServletResponse response, FilterChain chain)
            throws IOException, ServletException {
        Exchange exchange = current.get();
        if (exchange != null && request instanceof HttpServletRequest http) {
            chain.doFilter(new ReadingRequest(http, exchange), response);
        } else {
            chain.doFilter(request, response);
        }
    }

    private final class ReadingRequest extends HttpServletRequestWrapper {

        private final Exchange exchange;

        private volatile boolean read;

        ReadingRequest(HttpServletRequest request, Exchange exchange) {
            super(request);
            this.exchange = exchange;
        }

        @Override
        public HttpSession getSession() {
            HttpSession session = super.getSession();
            readOnce();
            return session;
        }

        @Override
        public @Nullable HttpSession getSession(boolean create) {
            HttpSession session = super.getSession(create);
            if (session != null) {
                readOnce();
            }
            return session;
        }

        private void readOnce() {
            if (!read && exchange.stage().compareTo(Stage.RESPONDING) < 0) {
                read = true;
                feature.readAhead(exchange, (HttpServletRequest) getRequest());
            }
        }
    }
}
