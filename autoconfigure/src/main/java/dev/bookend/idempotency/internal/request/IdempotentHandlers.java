package dev.bookend.idempotency.internal.request;

import dev.bookend.idempotency.Idempotent;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.core.annotation.AnnotatedElementUtils;
import org.springframework.stereotype.Controller;
import org.springframework.util.ClassUtils;
import org.springframework.util.ReflectionUtils;
import org.springframework.web.method.HandlerMethod;

/** Finds {@link Idempotent}. */
final class IdempotentHandlers {

    private IdempotentHandlers() {}

    static @Nullable Idempotent annotationOf(@Nullable Object handler) {
        if (!(handler instanceof HandlerMethod method)) {
            return null;
        }
        Idempotent own = method.getMethodAnnotation(Idempotent.class);
        return own != null ? own : AnnotatedElementUtils.findMergedAnnotation(method.getBeanType(), Idempotent.class);
    }

    /** Whether any controller has the annotation. This creates no bean, so a condition can ask. */
    static boolean anyIn(ConfigurableListableBeanFactory beans) {
        return Arrays.stream(beans.getBeanNamesForType(Object.class, true, false))
                .map(name -> beans.getType(name, false))
                .anyMatch(type -> type != null
                        && AnnotatedElementUtils.hasAnnotation(type, Controller.class)
                        && isOn(ClassUtils.getUserClass(type)));
    }

    private static boolean isOn(Class<?> controller) {
        return AnnotatedElementUtils.hasAnnotation(controller, Idempotent.class)
                || Arrays.stream(ReflectionUtils.getUniqueDeclaredMethods(
                                controller, ReflectionUtils.USER_DECLARED_METHODS))
                        .anyMatch(method -> AnnotatedElementUtils.hasAnnotation(method, Idempotent.class));
    }
}
