package dev.bookend.transaction.internal.resource;

import dev.bookend.lifecycle.internal.HandlerWarnings;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.transaction.NoTransactionException;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.TransactionStatus;
import org.springframework.transaction.UnexpectedRollbackException;
import org.springframework.transaction.interceptor.TransactionAspectSupport;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/** One transaction that was begun for a request. Its owner says how it should end; this finds out what happened. */
public final class OpenTransaction {

    private static final Logger logger = LoggerFactory.getLogger(OpenTransaction.class);

    private final Thread thread = Thread.currentThread();

    private final TransactionResources resources;

    private final TransactionDefinition definition;

    private final TransactionStatus status;

    private final TrackedTransaction tracked;

    /** Whether the manager says when it is about to send COMMIT. */
    private final boolean listenedTo;

    private final @Nullable SavepointTransaction savepoint;

    private final CurrentTransaction current;

    private final SharedTransaction work;

    private final @Nullable SharedTransaction outerWork;

    private Runnable restoreFlushing = () -> {};

    private boolean ended;

    private boolean committed;

    private boolean inDoubt;

    private OpenTransaction(
            TransactionResources resources,
            TransactionDefinition definition,
            TransactionStatus status,
            CurrentTransaction current,
            SharedTransaction work) {
        TrackedTransaction known = current.begun();
        this.resources = resources;
        this.definition = definition;
        this.status = status;
        this.tracked = known != null ? known : current.track(resources, status, List.of());
        this.listenedTo = known != null && status.isNewTransaction();
        this.savepoint = status.isNewTransaction() ? null : new SavepointTransaction(resources, status);
        work.begun(current, status.isNewTransaction());
        this.current = current;
        this.work = work;
        this.outerWork = current.setShared(work);
    }

    /** Whether it is only a savepoint in a transaction that was there before. */
    public boolean isSavepoint() {
        return savepoint != null;
    }

    public boolean begunHere() {
        return thread == Thread.currentThread();
    }

    /** Whether another has been begun inside it. */
    public boolean suspended() {
        return tracked.suspended();
    }

    /** Not in the middle of a {@code @Transactional} method, where a commit would split what that keeps together. */
    public boolean canEndNow() {
        try {
            return !suspended()
                    && !TransactionAspectSupport.currentTransactionStatus().hasTransaction();
        } catch (NoTransactionException ex) {
            return true;
        }
    }

    /** So that a view shows generated values. Where a service call has been flushed, they are there already. */
    public void flushForView() {
        if (!work.flushedServiceCall()) {
            flush();
        }
    }

    private void flush() {
        // A doomed transaction would fail here with whatever is left over, and not with the reason.
        if (!status.isRollbackOnly()) {
            work.connection().trust(true);
            try {
                status.flush();
            } finally {
                work.connection().trust(false);
            }
        }
    }

    /** Has statements fail once this time has passed. The definition's time-out counts only whole seconds. */
    public void expireIn(Duration time) {
        if (savepoint == null) {
            resources.expireIn(time);
        }
    }

    /**
     * Throws only if the data was not, or {@linkplain #inDoubt may not have been}, committed.
     *
     * @param lastStep runs after the flush and the application's callbacks, and stops the commit by throwing
     * @param inquiry finds out what became of a COMMIT that got no answer, if there is a way
     */
    public void commit(Runnable lastStep, @Nullable Supplier<CommitOutcome> inquiry) {
        work.committing(savepoint == null && status.isRollbackOnly());
        checkConnection();
        boolean flushesLast =
                listenedTo && !definition.isReadOnly() && resources.entities().canSkipFlushAtCommit();
        if (!flushesLast && !definition.isReadOnly()) {
            // Before the callbacks, since a flush can register more of them.
            flush();
        }
        if (savepoint != null) {
            savepoint.checkNotDoomed();
        }
        CompletionCallbacks callbacks = listenedTo && inquiry != null ? new CompletionCallbacks() : null;
        if (listenedTo) {
            tracked.checkBeforeCommit(() -> {
                if (flushesLast) {
                    flushInPlaceOfCommit();
                } else {
                    checkAfterCallbacks();
                }
                lastStep.run();
                if (callbacks != null) {
                    callbacks.standIn(tracked);
                }
            });
        } else {
            lastStep.run();
        }
        ended = true;
        try {
            resources.manager().commit(status);
        } catch (Throwable ex) {
            if (tracked.state() == CurrentTransaction.State.COMMITTED) {
                callbackFailed(ex);
            } else {
                inDoubt = (!listenedTo || tracked.commitSent()) && SqlFailureClassifier.leavesDoubt(ex);
                if (callbacks == null || inquiry == null || !committedAfterAll(callbacks, inquiry)) {
                    throw ex;
                }
            }
        } finally {
            restoreFlushing.run();
        }
        committed = true;
    }

    /**
     * The one flush at the end. Left to the commit, its failure could not be told from that of the COMMIT, and a {@code
     * BEFORE_COMMIT} listener would miss the events that it publishes.
     */
    private void flushInPlaceOfCommit() {
        checkAfterCallbacks();
        List<TransactionSynchronization> called = TransactionSynchronizationManager.getSynchronizations();
        flush();
        List<TransactionSynchronization> added =
                new ArrayList<>(TransactionSynchronizationManager.getSynchronizations());
        if (added.size() == called.size()) {
            restoreFlushing = resources.entities().skipFlushAtCommit();
        } else {
            added.removeAll(new HashSet<>(called));
            added.forEach(callback -> callback.beforeCommit(false));
        }
        checkAfterCallbacks();
    }

    private boolean committedAfterAll(CompletionCallbacks callbacks, Supplier<CommitOutcome> inquiry) {
        if (!inDoubt) {
            callbacks.completeAsReported();
            return false;
        }
        releaseConnection();
        CommitOutcome outcome = inquiry.get();
        inDoubt = outcome == CommitOutcome.UNKNOWN;
        try {
            callbacks.completeAs(outcome);
        } catch (Throwable ex) {
            callbackFailed(ex);
        }
        return outcome == CommitOutcome.COMMITTED;
    }

    private void callbackFailed(Throwable failure) {
        logger.error(
                "The transaction of {} has committed, but a callback after it failed", definition.getName(), failure);
    }

    /** A callback may have swallowed an exception, and Spring would commit first and complain afterwards. */
    private void checkAfterCallbacks() {
        checkConnection();
        if (status.isRollbackOnly()) {
            throw new UnexpectedRollbackException(
                    "Transaction rolled back because a callback has marked it as rollback-only");
        }
    }

    /** Brings a failure forward to before the COMMIT, where it leaves no doubt. */
    private void checkConnection() {
        JdbcConnection connection = resources.connection();
        if (connection != null) {
            connection.checkCanCommit();
        }
    }

    public boolean inDoubt() {
        return inDoubt;
    }

    /** Rolls back unless the commit was tried, and gives the connection back. It never throws. */
    public void close() {
        try {
            if (!ended && savepoint != null) {
                savepoint.rollback();
            } else if (!ended) {
                resources.manager().rollback(status);
            }
        } catch (RuntimeException ex) {
            // The connection is gone, and the database has rolled back by itself.
            logger.warn("Could not roll back the transaction of {}: {}", definition.getName(), ex.toString());
        }
        work.end(committed);
        current.setShared(outerWork);
        releaseConnection();
    }

    private void releaseConnection() {
        try {
            if (!committed) {
                resources.entities().clear();
            }
            if (savepoint == null) {
                resources.entities().releaseConnection();
            }
        } catch (RuntimeException ex) {
            logger.warn("Could not release the connection of {}: {}", definition.getName(), ex.toString());
        }
    }

    /** Begins transactions. */
    public record Factory(
            CurrentTransaction current, @Nullable WatchingPostProcessor lazyConnections, HandlerWarnings warnings) {

        /** Whether a transaction takes its connection only at the first statement. */
        public boolean isLazy(TransactionResources resources) {
            return lazyConnections != null && lazyConnections.serves(resources);
        }

        public OpenTransaction begin(TransactionResources resources, TransactionDefinition definition) {
            PlatformTransactionManager manager = resources.manager();
            SharedTransaction work = new SharedTransaction(resources, definition, warnings);
            TransactionStatus status = lazyConnections != null
                            && (isLazy(resources) || work.connection().routed())
                    ? lazyConnections.during(work.connection(), () -> manager.getTransaction(definition))
                    : manager.getTransaction(definition);
            return new OpenTransaction(resources, definition, status, current, work);
        }
    }
}
