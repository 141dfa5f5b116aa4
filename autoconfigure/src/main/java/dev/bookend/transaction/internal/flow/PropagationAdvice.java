package dev.bookend.transaction.internal.flow;

import dev.bookend.transaction.internal.resource.SharedTransaction;
import java.io.Serializable;
import java.lang.reflect.Method;
import org.aopalliance.intercept.MethodInterceptor;
import org.aopalliance.intercept.MethodInvocation;
import org.jspecify.annotations.Nullable;
import org.springframework.transaction.IllegalTransactionStateException;
import org.springframework.transaction.NestedTransactionNotSupportedException;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.interceptor.TransactionAttribute;
import org.springframework.transaction.interceptor.TransactionAttributeSource;

/**
 * Adds the remedy when Spring refuses a propagation only because there is a request transaction. It runs just outside
 * Spring's interceptor.
 */
record PropagationAdvice(TransactionAttributeSource attributes, ServiceCallBeans beans)
        implements MethodInterceptor, Serializable {

    static boolean mayBeRefused(@Nullable TransactionAttribute attribute) {
        return attribute != null
                && (attribute.getPropagationBehavior() == TransactionDefinition.PROPAGATION_NESTED
                        || attribute.getPropagationBehavior() == TransactionDefinition.PROPAGATION_NEVER);
    }

    @Override
    public @Nullable Object invoke(MethodInvocation call) throws Throwable {
        SharedTransaction work = beans.shared();
        if (work == null || !work.awaitsServiceCall()) {
            return call.proceed();
        }
        TransactionAttribute attribute = ServiceCallInterceptor.attributeOf(attributes, call);
        boolean never =
                attribute != null && attribute.getPropagationBehavior() == TransactionDefinition.PROPAGATION_NEVER;
        try {
            return call.proceed();
        } catch (NestedTransactionNotSupportedException ex) {
            throw never
                    ? ex
                    : new NestedTransactionNotSupportedException(
                            message(
                                    call,
                                    work,
                                    "NESTED, but JPA has no savepoints for it in",
                                    "REQUIRED or REQUIRES_NEW"),
                            ex);
        } catch (IllegalTransactionStateException ex) {
            throw never
                    ? new IllegalTransactionStateException(
                            message(call, work, "NEVER, but is called in", "NOT_SUPPORTED"), ex)
                    : ex;
        }
    }

    private static String message(MethodInvocation call, SharedTransaction work, String problem, String alternative) {
        Method method = call.getMethod();
        return method.getDeclaringClass().getSimpleName() + "#" + method.getName() + " has propagation " + problem
                + " the request transaction of " + work.handler() + ". Use " + alternative
                + ", or take that handler out with @RequestTransaction(enabled = false)";
    }
}
