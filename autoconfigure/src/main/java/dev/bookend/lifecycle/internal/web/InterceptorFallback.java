package dev.bookend.lifecycle.internal.web;

import jakarta.servlet.http.HttpServletRequest;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.springframework.beans.factory.BeanFactoryUtils;
import org.springframework.context.ApplicationContext;
import org.springframework.util.ObjectUtils;
import org.springframework.web.method.HandlerMethod;
import org.springframework.web.servlet.DispatcherServlet;
import org.springframework.web.servlet.function.HandlerFunction;
import org.springframework.web.servlet.function.support.RouterFunctionMapping;
import org.springframework.web.servlet.handler.AbstractHandlerMapping;
import org.springframework.web.servlet.handler.AbstractHandlerMethodMapping;

/**
 * Tells whether a handler's mapping lacks the interceptors that our {@code WebMvcConfigurer} adds. That is so for
 * Spring Data REST's, for one that is built by hand, and for all in a context that extends {@code
 * WebMvcConfigurationSupport}. It looks when a handler is first reached, since any servlet can have mappings, and gain
 * handlers at any time.
 */
final class InterceptorFallback {

    private final Map<Object, Known> known = new ConcurrentHashMap<>();

    private final SupervisorInterceptor interceptor;

    InterceptorFallback(SupervisorInterceptor interceptor) {
        this.interceptor = interceptor;
    }

    boolean isNeeded(HttpServletRequest request, Object handler) {
        Object key = handler instanceof HandlerMethod method ? method.getMethod() : HandlerFunction.class;
        if (!(handler instanceof HandlerMethod || handler instanceof HandlerFunction<?>)
                || !(request.getAttribute(DispatcherServlet.WEB_APPLICATION_CONTEXT_ATTRIBUTE)
                        instanceof ApplicationContext context)) {
            return false;
        }
        Known answer = known.get(key);
        if (answer == null || !answer.context().equals(context)) {
            answer = new Known(context, !configured(context, key));
            known.put(key, answer);
        }
        return answer.needed();
    }

    private boolean configured(ApplicationContext context, Object key) {
        List<AbstractHandlerMapping> mappings =
                BeanFactoryUtils.beansOfTypeIncludingAncestors(context, AbstractHandlerMapping.class, true, false)
                        .values()
                        .stream()
                        .filter(mapping -> maps(mapping, key))
                        .toList();
        return !mappings.isEmpty()
                && mappings.stream()
                        .allMatch(
                                mapping -> ObjectUtils.containsElement(mapping.getAdaptedInterceptors(), interceptor));
    }

    private static boolean maps(AbstractHandlerMapping mapping, Object key) {
        if (mapping instanceof AbstractHandlerMethodMapping<?> methods) {
            return methods.getHandlerMethods().values().stream()
                    .anyMatch(method -> method.getMethod().equals(key));
        }
        return mapping instanceof RouterFunctionMapping && key.equals(HandlerFunction.class);
    }

    private record Known(ApplicationContext context, boolean needed) {}
}
