package dev.bookend.internal;

import java.lang.reflect.Method;
import java.util.Arrays;
import java.util.stream.Stream;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.core.annotation.MergedAnnotations;
import org.springframework.util.ClassUtils;
import org.springframework.util.ReflectionUtils;

/** Finds the application's controllers by their bean definitions. It creates no bean, so a condition can use it. */
public final class Controllers {

    private Controllers() {}

    /** Goes by the annotation's name, since Spring Data REST has annotations of its own for controllers. */
    public static Stream<Class<?>> in(ListableBeanFactory beans) {
        return Arrays.stream(beans.getBeanDefinitionNames())
                .<Class<?>>flatMap(name -> Stream.ofNullable(beans.getType(name, false)))
                .filter(type -> MergedAnnotations.from(type, MergedAnnotations.SearchStrategy.TYPE_HIERARCHY).stream()
                        .anyMatch(annotation -> annotation.getType().getName().endsWith("Controller")));
    }

    public static Stream<Method> methodsOf(Class<?> type) {
        return Arrays.stream(ReflectionUtils.getUniqueDeclaredMethods(
                ClassUtils.getUserClass(type), ReflectionUtils.USER_DECLARED_METHODS));
    }
}
