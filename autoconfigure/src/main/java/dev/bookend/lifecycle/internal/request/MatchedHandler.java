package dev.bookend.lifecycle.internal.request;

import jakarta.servlet.http.HttpServletRequest;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.springframework.util.ClassUtils;
import org.springframework.web.method.HandlerMethod;
import org.springframework.web.servlet.HandlerMapping;
import org.springframework.web.servlet.resource.ResourceHttpRequestHandler;

/** A handler that Spring MVC chose, and the pattern that led to it. */
record MatchedHandler(@Nullable String route, Class<?> type, String name) {

    static MatchedHandler of(HttpServletRequest request, Object handler) {
        String route = Objects.toString(request.getAttribute(HandlerMapping.BEST_MATCHING_PATTERN_ATTRIBUTE), null);
        if (handler instanceof HandlerMethod method) {
            Class<?> type = method.getBeanType();
            return new MatchedHandler(
                    route, type, type.getSimpleName() + "#" + method.getMethod().getName());
        }
        Class<?> type = ClassUtils.getUserClass(handler);
        return new MatchedHandler(route, type, name(type));
    }

    private static String name(Class<?> type) {
        // The name of a lambda's class goes on with an address that differs from run to run.
        String name = ClassUtils.getShortName(type);
        int lambda = name.indexOf("..Lambda");
        return lambda > 0 ? name.substring(0, lambda) : name;
    }

    /**
     * The route for a meter's tag. For static files under {@code /*}, Spring reports the path itself, which a client
     * chooses unless it is found.
     */
    @Nullable
    String boundedRoute(String path, int status) {
        boolean found = status < 300 || status == 304;
        return found || !staticResource() || (route != null && !path.endsWith(route)) ? route : null;
    }

    /** Goes by the handler and not the path, which covers /livez and /readyz and leaves out the application's own. */
    boolean actuator() {
        String className = type.getName();
        return className.startsWith("org.springframework.boot.") && className.contains(".actuate.");
    }

    boolean staticResource() {
        return ResourceHttpRequestHandler.class.isAssignableFrom(type);
    }
}
