package dev.bookend.transaction.internal.rules;

import dev.bookend.internal.Controllers;
import dev.bookend.lifecycle.internal.FeatureSwitch;
import dev.bookend.transaction.RequestTransaction;
import dev.bookend.transaction.internal.ImpliesRequestTransaction;
import java.lang.reflect.AnnotatedElement;
import java.util.function.BooleanSupplier;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.core.annotation.AnnotatedElementUtils;
import org.springframework.core.env.Environment;
import org.springframework.util.function.SingletonSupplier;

/**
 * Tells whether any handler gets a request transaction. If none does,
 * Bookend leaves the application's beans as they are.
 */
public final class RequestTransactionUse implements BooleanSupplier {

    private final SingletonSupplier<Boolean> inUse;

    public RequestTransactionUse(Environment environment, ListableBeanFactory beans) {
        this.inUse = SingletonSupplier.of(
                () -> FeatureSwitch.of(environment, "transaction", false).on()
                        || Controllers.in(beans).anyMatch(RequestTransactionUse::annotated));
    }

    @Override
    public boolean getAsBoolean() {
        return inUse.obtain();
    }

    static boolean annotated(Class<?> type) {
        return asks(type) || Controllers.methodsOf(type).anyMatch(RequestTransactionUse::asks);
    }

    static boolean asks(AnnotatedElement element) {
        RequestTransaction annotation = AnnotatedElementUtils.findMergedAnnotation(element, RequestTransaction.class);
        return (annotation != null && annotation.enabled())
                || AnnotatedElementUtils.findMergedAnnotation(element, ImpliesRequestTransaction.class) != null;
    }
}
