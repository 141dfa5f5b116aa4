package dev.bookend.transaction.internal.rules;

import dev.bookend.lifecycle.internal.FeatureSwitch;
import dev.bookend.transaction.RequestTransaction;
import dev.bookend.transaction.internal.ImpliesRequestTransaction;
import java.lang.reflect.AnnotatedElement;
import java.lang.reflect.Method;
import java.util.Arrays;
import java.util.function.BooleanSupplier;
import java.util.stream.Stream;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.core.annotation.AnnotatedElementUtils;
import org.springframework.core.annotation.MergedAnnotations;
import org.springframework.core.env.Environment;
import org.springframework.util.ClassUtils;
import org.springframework.util.ReflectionUtils;
import org.springframework.util.function.SingletonSupplier;

/**
 * Tells whether any handler gets a request transaction. If none does, Bookend leaves the application's beans as they
 * are.
 */
public final class RequestTransactionUse implements BooleanSupplier {

    private final SingletonSupplier<Boolean> inUse;

    public RequestTransactionUse(Environment environment, ListableBeanFactory beans) {
        this.inUse = SingletonSupplier.of(
                () -> FeatureSwitch.of(environment, "transaction", false).on()
                        || controllers(beans).anyMatch(RequestTransactionUse::annotated));
    }

    @Override
    public boolean getAsBoolean() {
        return inUse.obtain();
    }

    /**
     * Goes by the beans' definitions, and creates none. Spring Data REST has annotations of its own for controllers.
     */
    static Stream<Class<?>> controllers(ListableBeanFactory beans) {
        return Arrays.stream(beans.getBeanDefinitionNames())
                .<Class<?>>flatMap(name -> Stream.ofNullable(beans.getType(name, false)))
                .filter(type -> MergedAnnotations.from(type, MergedAnnotations.SearchStrategy.TYPE_HIERARCHY).stream()
                        .anyMatch(annotation -> annotation.getType().getName().endsWith("Controller")));
    }

    static boolean annotated(Class<?> type) {
        return asks(type) || methods(type).anyMatch(RequestTransactionUse::asks);
    }

    static boolean asks(AnnotatedElement element) {
        RequestTransaction annotation = AnnotatedElementUtils.findMergedAnnotation(element, RequestTransaction.class);
        return (annotation != null && annotation.enabled())
                || AnnotatedElementUtils.findMergedAnnotation(element, ImpliesRequestTransaction.class) != null;
    }

    static Stream<Method> methods(Class<?> type) {
        return Arrays.stream(ReflectionUtils.getUniqueDeclaredMethods(
                ClassUtils.getUserClass(type), ReflectionUtils.USER_DECLARED_METHODS));
    }
}
