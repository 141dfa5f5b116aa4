package dev.bookend.lifecycle;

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
 * Knows the handlers whose mapping no {@code WebMvcConfigurer} reaches, and which so lack our {@link WorkInterceptor}:
 * Spring Data REST's, or all of them in an application that extends {@code WebMvcConfigurationSupport}.
 */
final class UnconfiguredMappings {

    private final SingletonSupplier<Set<Class<?>>> handlerTypes;

    UnconfiguredMappings(BeanFactory beans, WorkInterceptor interceptor) {
        this.handlerTypes = SingletonSupplier.of(() -> find(beans, interceptor));
    }

    private static Set<Class<?>> find(BeanFactory beans, WorkInterceptor interceptor) {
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
