package dev.bookend.lifecycle;

import jakarta.servlet.http.HttpServletRequest;
import org.jspecify.annotations.Nullable;
import org.springframework.util.ClassUtils;
import org.springframework.web.method.HandlerMethod;
import org.springframework.web.servlet.HandlerMapping;
import org.springframework.web.servlet.resource.ResourceHttpRequestHandler;

/** A handler that Spring MVC chose, and the pattern that led to it. */
record Destination(
        @Nullable String route, Class<?> type, @Nullable String method) {

    static Destination of(HttpServletRequest request, Object handler) {
        Object pattern = request.getAttribute(HandlerMapping.BEST_MATCHING_PATTERN_ATTRIBUTE);
        String route = pattern != null ? pattern.toString() : null;
        return handler instanceof HandlerMethod method
                ? new Destination(
                        route, method.getBeanType(), method.getMethod().getName())
                : new Destination(route, ClassUtils.getUserClass(handler), null);
    }

    String name() {
        if (method != null) {
            return type.getSimpleName() + "#" + method;
        }
        // The name of a lambda's class goes on with an address that differs from run to run.
        String name = ClassUtils.getShortName(type);
        int lambda = name.indexOf("..Lambda");
        return lambda > 0 ? name.substring(0, lambda) : name;
    }

    /** For static files under {@code /*}, Spring reports the path itself, which a client chooses unless it is found. */
    @Nullable
    String boundedRoute(int status) {
        boolean found = status < 300 || status == 304;
        return found || !staticResource() || (route != null && route.indexOf('*') >= 0) ? route : null;
    }

    /** By the handler and not the path, which covers /livez and /readyz and leaves out the application's own. */
    boolean actuator() {
        String name = type.getName();
        return name.startsWith("org.springframework.boot.") && name.contains(".actuate.");
    }

    boolean staticResource() {
        return ResourceHttpRequestHandler.class.isAssignableFrom(type);
    }
}
