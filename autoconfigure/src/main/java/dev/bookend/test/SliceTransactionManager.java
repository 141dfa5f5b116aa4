package dev.bookend.test;

import dev.bookend.transaction.RequestTransaction;
import java.lang.reflect.AnnotatedElement;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.BeanFactoryUtils;
import org.springframework.beans.factory.support.DefaultListableBeanFactory;
import org.springframework.beans.factory.support.RootBeanDefinition;
import org.springframework.core.annotation.AnnotatedElementUtils;
import org.springframework.stereotype.Controller;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.TransactionManager;
import org.springframework.transaction.support.AbstractPlatformTransactionManager;
import org.springframework.transaction.support.DefaultTransactionStatus;
import org.springframework.transaction.support.SmartTransactionObject;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.util.ReflectionUtils;

/**
 * Stands in for the transaction manager in a web slice without a database. It stores nothing, but with it a handler
 * gets the retries, the deadline, the check of its key and the transaction's callbacks that it has in production.
 */
@SuppressWarnings("serial") // Spring's base class is serializable, but this one is never serialized.
final class SliceTransactionManager extends AbstractPlatformTransactionManager {

    private static final String BEAN_NAME = "bookendSliceTransactionManager";

    /** Registers one if the slice has no manager, under each name that a controller asks for. */
    static void registerIfMissing(DefaultListableBeanFactory beans) {
        if (BeanFactoryUtils.beanNamesForTypeIncludingAncestors(beans, TransactionManager.class, true, false).length
                > 0) {
            return;
        }
        RootBeanDefinition definition = new RootBeanDefinition(SliceTransactionManager.class);
        // A mock of a manager is registered later, and must be the one that is injected.
        definition.setFallback(true);
        beans.registerBeanDefinition(BEAN_NAME, definition);
        Stream.of(beans.getBeanNamesForType(Object.class, true, false))
                .<Class<?>>flatMap(name -> Stream.ofNullable(beans.getType(name, false)))
                .filter(type -> AnnotatedElementUtils.hasAnnotation(type, Controller.class))
                .flatMap(type -> Stream.<AnnotatedElement>concat(
                        Stream.of(type), Stream.of(ReflectionUtils.getUniqueDeclaredMethods(type))))
                .flatMap(element -> Stream.ofNullable(
                        AnnotatedElementUtils.findMergedAnnotation(element, RequestTransaction.class)))
                .map(RequestTransaction::transactionManager)
                .filter(name -> !name.isEmpty() && !beans.containsBean(name))
                .forEach(name -> beans.registerAlias(BEAN_NAME, name));
    }

    @Override
    protected Object doGetTransaction() {
        Object current = TransactionSynchronizationManager.getResource(this);
        return new Transaction(current instanceof AtomicBoolean doomed ? doomed : null);
    }

    @Override
    protected boolean isExistingTransaction(Object transaction) {
        return ((Transaction) transaction).doomed != null;
    }

    @Override
    protected void doBegin(Object transaction, TransactionDefinition definition) {
        AtomicBoolean doomed = new AtomicBoolean();
        ((Transaction) transaction).doomed = doomed;
        TransactionSynchronizationManager.bindResource(this, doomed);
    }

    @Override
    protected Object doSuspend(Object transaction) {
        return TransactionSynchronizationManager.unbindResource(this);
    }

    @Override
    protected void doResume(@Nullable Object transaction, Object suspended) {
        TransactionSynchronizationManager.bindResource(this, suspended);
    }

    @Override
    protected void doSetRollbackOnly(DefaultTransactionStatus status) {
        Objects.requireNonNull(((Transaction) status.getTransaction()).doomed).set(true);
    }

    @Override
    protected void doCommit(DefaultTransactionStatus status) {}

    @Override
    protected void doRollback(DefaultTransactionStatus status) {}

    @Override
    protected void doCleanupAfterCompletion(Object transaction) {
        TransactionSynchronizationManager.unbindResource(this);
    }

    private static final class Transaction implements SmartTransactionObject {

        /** Whether the transaction is rollback-only. All who join it share this, and it is null until one begins. */
        private @Nullable AtomicBoolean doomed;

        Transaction(@Nullable AtomicBoolean doomed) {
            this.doomed = doomed;
        }

        @Override
        public boolean isRollbackOnly() {
            return doomed != null && doomed.get();
        }
    }
}
