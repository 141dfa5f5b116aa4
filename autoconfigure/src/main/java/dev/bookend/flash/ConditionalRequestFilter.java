package dev.bookend.flash;

import dev.bookend.lifecycle.internal.CurrentExchange;
import dev.bookend.lifecycle.internal.Exchange;
import jakarta.servlet.Filter;
import jakarta.servlet.FilterChain;
import jakarta.servlet.ServletException;
import jakarta.servlet.ServletRequest;
import jakarta.servlet.ServletResponse;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletRequestWrapper;
import java.io.IOException;
import java.util.Collections;
import java.util.Enumeration;
import org.jspecify.annotations.Nullable;
import org.springframework.core.Ordered;

/**
 * Hides a GET's validators while messages wait, so that the handler renders its page. The application's ETag knows
 * nothing of the messages, and the browser's copy of the page does not have them.
 */
record ConditionalRequestFilter(CurrentExchange current) implements Filter, Ordered {

    /** This filter comes late, since only handlers need it, but before the last one, which holds the response. */
    private static final int ORDER = Ordered.LOWEST_PRECEDENCE - 1;

    private static final String IF_NONE_MATCH = "If-None-Match";

    private static final String IF_MODIFIED_SINCE = "If-Modified-Since";

    @Override
    public int getOrder() {
        return ORDER;
    }

    @Override
    public void doFilter(ServletRequest request, ServletResponse response, FilterChain chain)
            throws IOException, ServletException {
        if (request instanceof HttpServletRequest http
                && "GET".equals(http.getMethod())
                && (http.getHeader(IF_NONE_MATCH) != null || http.getHeader(IF_MODIFIED_SINCE) != null)) {
            chain.doFilter(new UnconditionalRequest(http), response);
        } else {
            chain.doFilter(request, response);
        }
    }

    private boolean hides(String header) {
        if (!IF_NONE_MATCH.equalsIgnoreCase(header) && !IF_MODIFIED_SINCE.equalsIgnoreCase(header)) {
            return false;
        }
        Exchange exchange = current.get();
        RequestFlash flash = exchange != null && !exchange.staticResource() ? exchange.state(RequestFlash.class) : null;
        return flash != null && flash.concernsTheBody();
    }

    private final class UnconditionalRequest extends HttpServletRequestWrapper {

        UnconditionalRequest(HttpServletRequest request) {
            super(request);
        }

        @Override
        public @Nullable String getHeader(String name) {
            return hides(name) ? null : super.getHeader(name);
        }

        @Override
        public Enumeration<String> getHeaders(String name) {
            return hides(name) ? Collections.emptyEnumeration() : super.getHeaders(name);
        }

        @Override
        public long getDateHeader(String name) {
            return hides(name) ? -1 : super.getDateHeader(name);
        }
    }
}
