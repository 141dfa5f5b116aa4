package dev.bookend.demo.backstage;

import jakarta.servlet.FilterChain;
import jakarta.servlet.ServletException;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import org.springframework.core.Ordered;
import org.springframework.core.annotation.Order;
import org.springframework.stereotype.Component;
import org.springframework.web.filter.OncePerRequestFilter;

/** Records the cookies as they were sent. Bookend fixes them after its last hook, so this looks from outside. */
@Component
@Order(Ordered.HIGHEST_PRECEDENCE)
class CookieWatcher extends OncePerRequestFilter {

    static final String TIMELINE = Timeline.class.getName();

    @Override
    protected void doFilterInternal(HttpServletRequest request, HttpServletResponse response, FilterChain chain)
            throws ServletException, IOException {
        chain.doFilter(request, response);
        if (request.getAttribute(TIMELINE) instanceof Timeline timeline) {
            timeline.sent(response.getHeaders("Set-Cookie").stream()
                    .map(CookieWatcher::withoutValue)
                    .toList());
        }
    }

    /** A page must not give away the session's id. */
    private static String withoutValue(String cookie) {
        return cookie.replaceFirst("=[^;]*", "=…");
    }
}
