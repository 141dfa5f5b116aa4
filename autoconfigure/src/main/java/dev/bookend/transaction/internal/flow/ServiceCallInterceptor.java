package dev.bookend.transaction.internal.flow;

import dev.bookend.transaction.internal.resource.SharedTransaction;
import dev.bookend.transaction.internal.rules.JoinWarnings;
import java.io.Serializable;
import java.lang.reflect.Method;
import org.aopalliance.intercept.MethodInterceptor;
import org.aopalliance.intercept.MethodInvocation;
import org.jspecify.annotations.Nullable;
import org.springframework.aop.support.AopUtils;
import org.springframework.transaction.NoTransactionException;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.TransactionStatus;
import org.springframework.transaction.UnexpectedRollbackException;
import org.springframework.transaction.interceptor.TransactionAspectSupport;
import org.springframework.transaction.interceptor.TransactionAttribute;
import org.springframework.transaction.interceptor.TransactionAttributeSource;
import org.springframework.transaction.support.AbstractTransactionStatus;

/**
 * Makes a {@code @Transactional} or repository call that joins a request transaction begin and end as it did with one
 * of its own. It runs just inside Spring's interceptor, so that what it throws is handled as the call's own failure.
 */
record ServiceCallInterceptor(TransactionAttributeSource attributes, ServiceCallBeans beans)
        implements MethodInterceptor, Serializable {

    @Override
    public @Nullable Object invoke(MethodInvocation call) throws Throwable {
        SharedTransaction work = beans.shared();
        TransactionAttribute attribute = work != null ? attributeOf(attributes, call) : null;
        TransactionStatus status = attribute != null ? joinedStatus() : null;
        if (work == null || attribute == null || status == null || !work.joinedBy(status)) {
            return call.proceed();
        }
        // SUPPORTS would have begun nothing, so it is the calls inside it that count.
        if (!work.awaitsServiceCall()
                || attribute.getPropagationBehavior() == TransactionDefinition.PROPAGATION_SUPPORTS) {
            join(work, call.getMethod(), attribute);
            return call.proceed();
        }
        try {
            work.enterServiceCall();
            join(work, call.getMethod(), attribute);
            return beans.feature().flushesEarly() && !status.isRollbackOnly()
                    ? proceedAndFlush(call, attribute, status, work)
                    : call.proceed();
        } finally {
            work.leaveServiceCall();
        }
    }

    private void join(SharedTransaction work, Method method, TransactionAttribute attribute) {
        if (JoinWarnings.asksForMore(work.definition(), attribute)) {
            beans.feature().joins(work, method.getDeclaringClass().getSimpleName() + "#" + method.getName(), attribute);
        }
    }

    private static @Nullable Object proceedAndFlush(
            MethodInvocation call, TransactionAttribute attribute, TransactionStatus status, SharedTransaction work)
            throws Throwable {
        Object result;
        try {
            result = call.proceed();
        } catch (Throwable thrown) {
            if (!attribute.rollbackOn(thrown)) {
                try {
                    inPlaceOfCommit(attribute, status, work);
                } catch (RuntimeException failure) {
                    failure.addSuppressed(thrown);
                    throw failure;
                }
            }
            throw thrown;
        }
        inPlaceOfCommit(attribute, status, work);
        return result;
    }

    private static void inPlaceOfCommit(
            TransactionAttribute attribute, TransactionStatus status, SharedTransaction work) {
        if (!status.isRollbackOnly()) {
            if (!attribute.isReadOnly() && !work.readOnly()) {
                work.flushes().afterCall(status);
            }
        } else if (status instanceof AbstractTransactionStatus own && !own.isLocalRollbackOnly()) {
            throw new UnexpectedRollbackException(
                    "Transaction rolled back because it has been marked as rollback-only");
        }
    }

    static @Nullable TransactionAttribute attributeOf(TransactionAttributeSource attributes, MethodInvocation call) {
        Object target = call.getThis();
        return attributes.getTransactionAttribute(
                call.getMethod(), target != null ? AopUtils.getTargetClass(target) : null);
    }

    private static @Nullable TransactionStatus joinedStatus() {
        try {
            TransactionStatus status = TransactionAspectSupport.currentTransactionStatus();
            return status.hasTransaction() && !status.isNewTransaction() ? status : null;
        } catch (NoTransactionException ex) {
            // The call's transaction manager is a reactive one.
            return null;
        }
    }
}
