package dev.bookend.lifecycle.internal.request;

import jakarta.servlet.http.HttpServletRequest;
import java.lang.reflect.Method;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import org.springframework.web.method.HandlerMethod;
import org.springframework.web.servlet.HandlerMapping;

/** Remembers where each handler method was last reached, so that a request need not put its name together again. */
final class MatchedHandlers {

    private final Map<Method, MatchedHandler> latest = new ConcurrentHashMap<>();

    MatchedHandler of(HttpServletRequest request, Object handler) {
        Object pattern = request.getAttribute(HandlerMapping.BEST_MATCHING_PATTERN_ATTRIBUTE);
        String route = pattern != null ? pattern.toString() : null;
        if (!(handler instanceof HandlerMethod method)) {
            return MatchedHandler.of(route, handler);
        }
        MatchedHandler matched = latest.get(method.getMethod());
        // A method can have several routes, and be inherited by several controllers.
        if (matched == null || matched.type() != method.getBeanType() || !Objects.equals(matched.route(), route)) {
            matched = MatchedHandler.of(route, handler);
            latest.put(method.getMethod(), matched);
        }
        return matched;
    }
}
