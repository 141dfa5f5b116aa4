package dev.bookend.lifecycle;

import jakarta.servlet.http.HttpServletRequest;
import java.lang.reflect.Method;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import org.springframework.web.method.HandlerMethod;
import org.springframework.web.servlet.HandlerMapping;

/** Remembers where each handler method was last reached, so that a request need not put its name together again. */
final class Destinations {

    private final Map<Method, Destination> latest = new ConcurrentHashMap<>();

    Destination of(HttpServletRequest request, Object handler) {
        Object pattern = request.getAttribute(HandlerMapping.BEST_MATCHING_PATTERN_ATTRIBUTE);
        String route = pattern != null ? pattern.toString() : null;
        if (!(handler instanceof HandlerMethod method)) {
            return Destination.of(route, handler);
        }
        Destination destination = latest.get(method.getMethod());
        // A method can have several routes, and be inherited by several controllers.
        if (destination == null
                || destination.type() != method.getBeanType()
                || !Objects.equals(destination.route(), route)) {
            destination = Destination.of(route, handler);
            latest.put(method.getMethod(), destination);
        }
        return destination;
    }
}
