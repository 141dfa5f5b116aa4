package dev.bookend.lifecycle.internal.web;

import java.util.HashSet;
import java.util.Set;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.util.ObjectUtils;
import org.springframework.util.function.SingletonSupplier;
import org.springframework.web.method.HandlerMethod;
import org.springframework.web.servlet.function.HandlerFunction;
import org.springframework.web.servlet.function.support.RouterFunctionMapping;
import org.springframework.web.servlet.handler.AbstractHandlerMapping;
import org.springframework.web.servlet.handler.AbstractHandlerMethodMapping;

/**
 * Knows the handlers whose mapping no {@code WebMvcConfigurer} reaches, and which so lack our {@link
 * SupervisorInterceptor}: Spring Data REST's, or all of them in an application that extends {@code
 * WebMvcConfigurationSupport}.
 */
final class InterceptorFallback {

    private final SingletonSupplier<Set<Class<?>>> handlerTypes;

    InterceptorFallback(BeanFactory beans, SupervisorInterceptor interceptor) {
        this.handlerTypes = SingletonSupplier.of(() -> find(beans, interceptor));
    }

    private static Set<Class<?>> find(BeanFactory beans, SupervisorInterceptor interceptor) {
        Set<Class<?>> types = new HashSet<>();
        for (AbstractHandlerMapping mapping : beans.getBeanProvider(AbstractHandlerMapping.class)) {
            if (ObjectUtils.containsElement(mapping.getAdaptedInterceptors(), interceptor)) {
                continue;
            }
            if (mapping instanceof AbstractHandlerMethodMapping<?> methods) {
                methods.getHandlerMethods().values().forEach(method -> types.add(method.getBeanType()));
            } else if (mapping instanceof RouterFunctionMapping) {
                types.add(HandlerFunction.class);
            }
        }
        return types;
    }

    boolean serve(Object handler) {
        if (handler instanceof HandlerMethod method) {
            return handlerTypes.obtain().contains(method.getBeanType());
        }
        return handler instanceof HandlerFunction<?> && handlerTypes.obtain().contains(HandlerFunction.class);
    }
}
