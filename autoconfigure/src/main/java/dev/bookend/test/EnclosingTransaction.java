package dev.bookend.test;

import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.Set;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.util.Assert;
import org.springframework.util.ClassUtils;

/** How the transaction ended in which a fake was called, so that the fake can follow it as the real bean would. */
final class EnclosingTransaction {

    private static final boolean SPRING_TX = ClassUtils.isPresent(
            "org.springframework.transaction.PlatformTransactionManager", EnclosingTransaction.class.getClassLoader());

    private volatile boolean committed;

    private volatile boolean rolledBack;

    private EnclosingTransaction() {}

    /** Follows the thread's transaction. If there is none, it neither commits nor rolls back. */
    static EnclosingTransaction ofThisCall() {
        EnclosingTransaction transaction = new EnclosingTransaction();
        if (SPRING_TX) {
            Watch.register(transaction);
        }
        return transaction;
    }

    /** Like {@link #ofThisCall}, for a call that the real bean would write to its table. */
    static EnclosingTransaction ofThisWrite(String call) {
        Assert.state(
                !(SPRING_TX && Watch.isReadOnly()),
                () -> "The current transaction is read-only. Call " + call + " in one that writes.");
        return ofThisCall();
    }

    boolean committed() {
        return committed;
    }

    /** Whether the transaction was rolled back, wholly or to a savepoint before the call. */
    boolean rolledBack() {
        return rolledBack;
    }

    /** Keeps spring-tx, which is optional, from being loaded where it is absent. */
    private static final class Watch implements TransactionSynchronization {

        private final Set<Object> laterSavepoints = Collections.newSetFromMap(new IdentityHashMap<>());

        private final EnclosingTransaction transaction;

        private Watch(EnclosingTransaction transaction) {
            this.transaction = transaction;
        }

        private static boolean isOpen() {
            return TransactionSynchronizationManager.isActualTransactionActive()
                    && TransactionSynchronizationManager.isSynchronizationActive();
        }

        static boolean isReadOnly() {
            return isOpen() && TransactionSynchronizationManager.isCurrentTransactionReadOnly();
        }

        static void register(EnclosingTransaction transaction) {
            if (isOpen()) {
                TransactionSynchronizationManager.registerSynchronization(new Watch(transaction));
            }
        }

        @Override
        public void savepoint(Object savepoint) {
            laterSavepoints.add(savepoint);
        }

        @Override
        public void savepointRollback(Object savepoint) {
            if (!laterSavepoints.contains(savepoint)) {
                transaction.rolledBack = true;
            }
        }

        @Override
        public void afterCompletion(int status) {
            transaction.committed = status == STATUS_COMMITTED && !transaction.rolledBack;
            transaction.rolledBack = !transaction.committed;
        }
    }
}
