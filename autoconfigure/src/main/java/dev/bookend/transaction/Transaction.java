package dev.bookend.transaction;

import dev.bookend.lifecycle.internal.UnitOfWork;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.core.Ordered;
import org.springframework.transaction.NoTransactionException;
import org.springframework.transaction.TransactionStatus;
import org.springframework.transaction.interceptor.TransactionAspectSupport;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/** A request's transaction. The lifecycle says when it begins and how it ends; this finds out what really happened. */
final class Transaction implements UnitOfWork {

    private static final Logger logger = LoggerFactory.getLogger(Transaction.class);

    private final Plan plan;

    private final Database database;

    private final String httpMethod;

    private final Ledger ledger;

    private final Guards guards;

    private final @Nullable LazyConnections lazyConnections;

    private @Nullable TransactionStatus status;

    private @Nullable Enclosed enclosed;

    private Witness witness = new Witness();

    private Result failure = Result.ROLLED_BACK;

    Transaction(Plan plan, String httpMethod, Ledger ledger, Guards guards, @Nullable LazyConnections lazyConnections) {
        this.plan = plan;
        this.database = plan.database();
        this.httpMethod = httpMethod;
        this.ledger = ledger;
        this.guards = guards;
        this.lazyConnections = database.connection() != null ? lazyConnections : null;
    }

    Plan plan() {
        return plan;
    }

    @Override
    public boolean readOnly() {
        return plan.definition().isReadOnly();
    }

    @Override
    public boolean eager() {
        return lazyConnections == null;
    }

    @Override
    public int attempts() {
        return plan.attempts();
    }

    @Override
    public void begin() {
        TransactionStatus begun = lazyConnections != null ? lazyConnections.during(this::obtain) : obtain();
        witness = new Witness();
        failure = Result.ROLLED_BACK;
        enclosed = null;
        if (!begun.isNewTransaction()) {
            guards.enclosed(plan);
            enclosed = new Enclosed(database, begun);
        } else if (TransactionSynchronizationManager.isSynchronizationActive()) {
            TransactionSynchronizationManager.registerSynchronization(witness);
        }
        status = begun;
        ledger.opened(this);
        if (readOnly()) {
            database.entities().trackChanges();
        }
    }

    private TransactionStatus obtain() {
        return database.manager().getTransaction(plan.definition());
    }

    /** Whether this is the transaction that a {@code @Transactional} call on this thread would join. */
    boolean joinable() {
        return status != null && witness.thread == Thread.currentThread() && !witness.suspended;
    }

    @Override
    public boolean current() {
        // A commit in the middle of a @Transactional method would split what that method keeps together.
        return joinable() && !inTransactionalMethod();
    }

    private static boolean inTransactionalMethod() {
        try {
            return TransactionAspectSupport.currentTransactionStatus().hasTransaction();
        } catch (NoTransactionException ex) {
            return false;
        }
    }

    @Override
    public void flush() {
        TransactionStatus open = status;
        // A doomed transaction would fail here with whatever is left over, and not with the reason.
        if (open != null && !open.isRollbackOnly()) {
            failure = Result.COMMIT_FAILED;
            open.flush();
            failure = Result.ROLLED_BACK;
        }
    }

    @Override
    public void commit() {
        TransactionStatus open = status;
        if (open == null) {
            return;
        }
        try {
            prepareCommit();
        } catch (Throwable ex) {
            failure = Result.COMMIT_FAILED;
            rollback();
            throw ex;
        }
        status = null;
        try {
            database.manager().commit(open);
        } catch (Throwable ex) {
            if (!witness.committed) {
                failure = Failures.leavesDoubt(ex) ? Result.IN_DOUBT : Result.COMMIT_FAILED;
                closed(failure);
                throw ex;
            }
            logger.error("The transaction of {} has committed, but a callback after it failed", plan.handler(), ex);
        }
        closed(Result.COMMITTED);
    }

    /** Brings every failure that it can forward to before the COMMIT, where it leaves no doubt. */
    private void prepareCommit() {
        JdbcConnection connection = database.connection();
        if (connection != null) {
            connection.checkCanCommit();
        }
        if (!readOnly()) {
            flush();
        } else if (enclosed == null) {
            guards.checkNothingWritten(plan, httpMethod);
        }
        if (enclosed != null) {
            enclosed.checkNotDoomed();
        }
    }

    @Override
    public void rollback() {
        TransactionStatus open = status;
        if (open == null) {
            return;
        }
        status = null;
        try {
            if (enclosed != null) {
                enclosed.rollback();
            } else {
                database.manager().rollback(open);
            }
        } catch (RuntimeException ex) {
            // The connection is gone, and the database has rolled back by itself.
            logger.warn("Could not roll back the transaction of {}: {}", plan.handler(), ex.toString());
        }
        closed(failure);
    }

    private void closed(Result result) {
        ledger.closed(result);
        try {
            if (result != Result.COMMITTED) {
                database.entities().clear();
            }
            if (enclosed == null) {
                database.entities().releaseConnection();
            }
        } catch (RuntimeException ex) {
            logger.warn("Could not release the connection of {}: {}", plan.handler(), ex.toString());
        }
    }

    @Override
    public boolean retryable(Throwable thrown) {
        if (!Failures.worthRetrying(thrown, plan.retryFor())) {
            return false;
        }
        if (failure == Result.IN_DOUBT) {
            logger.warn("Not retrying {}: its commit is in doubt, so the data may be there", plan.handler());
            return false;
        }
        return true;
    }

    /** Comes before every other synchronization, so that it hears of the commit even if a later one throws. */
    private static final class Witness implements TransactionSynchronization {

        final Thread thread = Thread.currentThread();

        boolean suspended;

        boolean committed;

        @Override
        public int getOrder() {
            return Ordered.HIGHEST_PRECEDENCE;
        }

        @Override
        public void suspend() {
            suspended = true;
        }

        @Override
        public void resume() {
            suspended = false;
        }

        @Override
        public void afterCommit() {
            committed = true;
        }
    }
}
