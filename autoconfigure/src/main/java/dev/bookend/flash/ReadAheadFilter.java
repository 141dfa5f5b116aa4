package dev.bookend.flash;

import dev.bookend.lifecycle.internal.CurrentExchange;
import dev.bookend.lifecycle.internal.Exchange;
import jakarta.servlet.Filter;
import jakarta.servlet.FilterChain;
import jakarta.servlet.ServletException;
import jakarta.servlet.ServletRequest;
import jakarta.servlet.ServletResponse;
import jakarta.servlet.http.HttpServletRequest;
import java.io.IOException;
import org.springframework.core.Ordered;

/** Reads the waiting messages before Spring Security's logout invalidates their session, ahead of any handler. */
final class ReadAheadFilter implements Filter, Ordered {

    /** Just inside Spring Session (+50) and the filter that runs step 6 (+51). */
    private static final int ORDER = Ordered.HIGHEST_PRECEDENCE + 52;

    private final CurrentExchange current;

    private final FlashFeature feature;

    ReadAheadFilter(CurrentExchange current, FlashFeature feature) {
        this.current = current;
        this.feature = feature;
    }

    @Override
    public int getOrder() {
        return ORDER;
    }

    @Override
    public void doFilter(ServletRequest request, ServletResponse response, FilterChain chain)
            throws IOException, ServletException {
        Exchange exchange = current.get();
        if (exchange != null && request instanceof HttpServletRequest http && http.getSession(false) != null) {
            feature.readAhead(exchange, http);
        }
        chain.doFilter(request, response);
    }
}
