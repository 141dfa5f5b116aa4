package dev.bookend.demo.backstage;

import jakarta.servlet.FilterChain;
import jakarta.servlet.ServletException;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.core.Ordered;
import org.springframework.core.annotation.Order;
import org.springframework.stereotype.Component;
import org.springframework.web.filter.OncePerRequestFilter;
import org.springframework.web.servlet.HandlerInterceptor;
import org.springframework.web.servlet.ModelAndView;

/**
 * Records the cookies as the handler left them, and as they were sent. Bookend fixes them after its last hook, so the
 * second look is from the outermost filter.
 */
@Component
@Order(Ordered.HIGHEST_PRECEDENCE)
class CookieWatcher extends OncePerRequestFilter implements HandlerInterceptor {

    static final String TIMELINE = Timeline.class.getName();

    @Override
    public void postHandle(
            HttpServletRequest request, HttpServletResponse response, Object handler, @Nullable ModelAndView view) {
        if (request.getAttribute(TIMELINE) instanceof Timeline timeline) {
            timeline.handlerHasSet(cookiesOf(response));
        }
    }

    @Override
    protected void doFilterInternal(HttpServletRequest request, HttpServletResponse response, FilterChain chain)
            throws ServletException, IOException {
        chain.doFilter(request, response);
        if (request.getAttribute(TIMELINE) instanceof Timeline timeline) {
            timeline.sent(cookiesOf(response));
        }
    }

    /** When an error page follows, the headers are final only after that. */
    @Override
    protected boolean shouldNotFilterErrorDispatch() {
        return false;
    }

    /** Leaves the values out, since a page must not give away the session's id. */
    private static List<String> cookiesOf(HttpServletResponse response) {
        return response.getHeaders("Set-Cookie").stream()
                .map(cookie -> cookie.replaceFirst("=[^;]*", "=…"))
                .toList();
    }
}
