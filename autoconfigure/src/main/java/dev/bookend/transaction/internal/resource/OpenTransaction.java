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
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.TransactionStatus;
import org.springframework.transaction.UnexpectedRollbackException;
import org.springframework.transaction.interceptor.TransactionAspectSupport;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/** One transaction that was begun for a request. Its owner says how it should end, and this carries that out. */
public final class OpenTransaction {

    private static final Logger logger = LoggerFactory.getLogger(OpenTransaction.class);

    private final Thread thread = Thread.currentThread();
    private final TransactionResources resources;
    private final TransactionStatus status;
    private final CurrentTransaction current;
    private final SharedTransaction shared;
    private final @Nullable SharedTransaction outer;
    private final TrackedTransaction tracked;
    private final CompletionCallbacks callbacks;

    /** Whether the manager says when it is about to send COMMIT. */
    private final boolean listenedTo;

    private @Nullable SavepointTransaction savepoint;
    private Runnable restoreFlushing = () -> {};

    /** What became of the commit, or {@code null} until the manager has been asked for one. */
    private @Nullable CommitOutcome outcome;

    private OpenTransaction(TransactionResources resources, TransactionDefinition definition, Factory factory) {
        this.resources = resources;
        this.current = factory.current();
        this.shared = new SharedTransaction(resources, definition, factory);
        if (!TransactionSynchronizationManager.isActualTransactionActive()) {
            // A connection that open-in-view has kept from an interceptor's query is not watched.
            resources.entities().releaseConnection();
        }
        this.outer = current.setShared(shared);
        try {
            this.status = resources.manager().getTransaction(definition);
        } catch (Throwable ex) {
            current.setShared(outer);
            throw ex;
        }
        TrackedTransaction known = current.innermost();
        this.tracked = known != null ? known : current.track(resources, status, List.of());
        this.listenedTo = known != null && status.isNewTransaction();
        this.callbacks = new CompletionCallbacks(tracked, shared);
    }

    private void prepare(Factory factory) {
        savepoint = status.isNewTransaction() ? null : new SavepointTransaction(resources, status);
        boolean mustVouch = savepoint == null && !factory.testSlice();
        shared.begun(savepoint == null ? tracked : null, current, mustVouch);
        RequestConnection connection = shared.connections().own();
        if (connection != null && !factory.lazy() && !shared.route().hasRouter()) {
            connection.take(/* fully= */ false);
        }
    }

    /** Whether this is only a savepoint in a transaction that was there before. */
    public boolean isSavepoint() {
        return savepoint != null;
    }

    public boolean begunHere() {
        return thread == Thread.currentThread();
    }

    /** Whether another transaction has been begun inside this one. */
    public boolean suspended() {
        return tracked.suspended();
    }

    /** Whether no {@code @Transactional} method is running, whose work a commit would split. */
    public boolean canEndNow() {
        try {
            return !suspended()
                    && !TransactionAspectSupport.currentTransactionStatus().hasTransaction();
        } catch (NoTransactionException ex) {
            return true;
        }
    }

    public boolean hasWritten() {
        return shared.use().hasWritten();
    }

    /** Whether a read-only transaction has written. H2 takes that flag as no more than a hint. */
    public boolean wroteDespiteReadOnly() {
        RequestConnection connection = shared.connections().own();
        return savepoint == null && connection != null && hasWritten() && connection.hasChangesOnH2();
    }

    /** Flushes so that a view shows generated values, unless the flush after a service call has brought them. */
    public void flushForView() {
        if (!shared.flushes().upToDate()) {
            flush();
        }
    }

    private void flush() {
        // A doomed transaction would fail here with whatever is left over, and not with the reason.
        if (!status.isRollbackOnly()) {
            shared.route().trust(true);
            try {
                status.flush();
            } finally {
                shared.route().trust(false);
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
     * Commits, if the transaction can be vouched for. Throws only if the data was not, or {@linkplain #inDoubt may not
     * have been}, committed.
     *
     * @param lastStep runs after the flush and the application's callbacks, and stops the commit by throwing
     * @param inquiry finds out what became of a COMMIT that got no answer, if there is a way
     */
    public void commit(Runnable lastStep, @Nullable Supplier<CommitOutcome> inquiry) {
        shared.ending();
        checkConnection();
        if (savepoint == null && status.isRollbackOnly()) {
            shared.warnOnce(
                    "cannot commit: it has carried on after a @Transactional or repository call failed or asked for a"
                            + " rollback, and that call shares the request's transaction. Call"
                            + " RequestLifecycle.markFailed() to roll back and keep your answer, or give that call"
                            + " REQUIRES_NEW to keep the other writes");
        }
        prepareCommit(() -> {
            lastStep.run();
            shared.connections().advanceTo(RequestConnection.Stage.COMMITTING);
        });
        outcome = CommitOutcome.COMMITTED;
        try {
            resources.manager().commit(status);
        } catch (Throwable ex) {
            outcome = outcomeDespite(ex);
            if (outcome == CommitOutcome.UNKNOWN && inquiry != null && listenedTo) {
                releaseConnection();
                outcome = inquiry.get();
            } else if (outcome == CommitOutcome.COMMITTED) {
                callbacks.failed(ex);
            }
            callbacks.completeAs(outcome);
            if (outcome != CommitOutcome.COMMITTED) {
                throw ex;
            }
        } finally {
            restoreFlushing.run();
        }
    }

    /** Has the flush, the checks and the last step run as late before COMMIT as this manager allows. */
    private void prepareCommit(Runnable lastStep) {
        boolean flushesLast =
                listenedTo && !shared.readOnly() && resources.entities().canSkipFlushAtCommit();
        if (!flushesLast && !shared.readOnly()) {
            // The flush comes before the callbacks, since it can register more of them.
            flush();
        }
        if (savepoint != null) {
            savepoint.checkNotDoomed();
        }
        if (!listenedTo) {
            lastStep.run();
            return;
        }
        tracked.checkBeforeCommit(() -> {
            checkAfterCallbacks();
            if (flushesLast) {
                flushInPlaceOfCommit();
                checkAfterCallbacks();
            }
            lastStep.run();
            callbacks.standIn();
        });
    }

    /**
     * Flushes for the last time. Left to the commit, the flush would come after the last step, and a {@code
     * BEFORE_COMMIT} listener would miss the events that it publishes.
     */
    private void flushInPlaceOfCommit() {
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
    }

    /** Checks again, since a callback may have swallowed an exception and Spring would complain only after COMMIT. */
    private void checkAfterCallbacks() {
        checkConnection();
        if (status.isRollbackOnly()) {
            throw new UnexpectedRollbackException(
                    "Transaction rolled back because a callback has marked it as rollback-only");
        }
    }

    private void checkConnection() {
        RequestConnection connection = shared.connections().own();
        if (connection != null) {
            connection.checkCanCommit();
        }
    }

    /** A watched connection knows what became of its COMMIT. Otherwise only the manager's exception tells. */
    private CommitOutcome outcomeDespite(Throwable failure) {
        RequestConnection connection = shared.connections().own();
        if (connection != null && connection.watched()) {
            return connection.outcome();
        }
        if (tracked.state() == CurrentTransaction.State.COMMITTED) {
            return CommitOutcome.COMMITTED;
        }
        return (!listenedTo || tracked.commitSent()) && SqlFailureClassifier.leavesDoubt(failure)
                ? CommitOutcome.UNKNOWN
                : CommitOutcome.ROLLED_BACK;
    }

    public boolean inDoubt() {
        return outcome == CommitOutcome.UNKNOWN;
    }

    /** What a callback has thrown when it was too late to stop the commit. */
    public @Nullable Throwable callbackFailure() {
        return callbacks.failure();
    }

    /** Rolls back unless the commit was tried, and gives the connection back. It never throws. */
    public void close() {
        try {
            shared.ending();
            if (outcome == null && savepoint != null) {
                savepoint.rollback();
            } else if (outcome == null) {
                resources.manager().rollback(status);
            }
        } catch (RuntimeException ex) {
            // The connection is gone, and the database has rolled back by itself.
            logger.warn("Could not roll back the transaction of {}: {}", shared.handler(), ex.toString());
        }
        shared.end(outcome == CommitOutcome.COMMITTED);
        current.setShared(outer);
        releaseConnection();
    }

    private void releaseConnection() {
        try {
            if (outcome != CommitOutcome.COMMITTED) {
                resources.entities().clear();
            }
            if (savepoint == null) {
                resources.entities().releaseConnection();
            }
        } catch (RuntimeException ex) {
            logger.warn("Could not release the connection of {}: {}", shared.handler(), ex.toString());
        }
    }

    /**
     * Begins transactions.
     *
     * @param lazy whether a transaction takes its connection only when it needs it
     * @param testSlice whether this is a test's slice, whose data source may be no bean
     */
    public record Factory(
            CurrentTransaction current,
            HandlerWarnings warnings,
            boolean lazy,
            Duration innerLockTimeout,
            boolean testSlice) {

        /**
         * Whether a transaction of this definition has its connection before the handler runs. Setting an isolation
         * level needs one.
         */
        public boolean connectsAtOnce(TransactionDefinition definition) {
            return !lazy || definition.getIsolationLevel() != TransactionDefinition.ISOLATION_DEFAULT;
        }

        public OpenTransaction begin(TransactionResources resources, TransactionDefinition definition) {
            OpenTransaction begun = new OpenTransaction(resources, definition, this);
            try {
                begun.prepare(this);
                return begun;
            } catch (Throwable ex) {
                begun.close();
                throw ex;
            }
        }
    }
}
