package dev.bookend.transaction.internal.resource;

import dev.bookend.lifecycle.internal.HandlerWarnings;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.core.Ordered;
import org.springframework.dao.InvalidDataAccessApiUsageException;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.TransactionStatus;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * A request transaction as seen by the application's work inside it, which would otherwise have had transactions of its
 * own. {@link CurrentTransaction#shared()} has it for the thread, from the beginning until after the commit.
 */
public final class SharedTransaction implements TransactionSynchronization {

    private static final String SECOND_CONNECTION =
            "needs a second connection, for a transaction such as REQUIRES_NEW, while its request transaction holds"
                    + " the first. If as many requests do that at once as the pool has connections, they wait for each"
                    + " other until they time out. Do that work first or with AfterResponse, or keep the pool larger"
                    + " than the number of such requests";

    private static final String UNSEEN_STATEMENTS =
            "uses a routing DataSource whose statements Bookend cannot see, so one outside a @Transactional or"
                    + " repository call goes to the request's first database whatever the key. Make the DataSource a"
                    + " bean of a class that is not final, or take the handler out with @RequestTransaction(enabled ="
                    + " false)";

    /** In read-only mode only this many entities get a snapshot: enough to notice a page that changes what it loads. */
    private static final int TRACKED_ENTITIES = 100;

    private final TransactionResources resources;

    private final String handler;

    private final boolean readOnly;

    private final HandlerWarnings warnings;

    private final RequestConnection connection;

    private final boolean openInView;

    private @Nullable Follower follower;

    /** Tells this transaction from others while it is suspended, which Spring also does for another manager's. */
    private @Nullable Object holder;

    private boolean suspended;

    private boolean heldWhileSuspended;

    private int loadedEntities;

    private boolean flushedServiceCall;

    private boolean ending;

    private boolean ended;

    /** Before the transaction begins. */
    SharedTransaction(TransactionResources resources, TransactionDefinition definition, HandlerWarnings warnings) {
        this.resources = resources;
        this.handler = String.valueOf(definition.getName());
        this.readOnly = definition.isReadOnly();
        this.warnings = warnings;
        this.connection = new RequestConnection(resources, handler);
        this.openInView = resources.entities().isOpen();
    }

    RequestConnection connection() {
        return connection;
    }

    void begun(CurrentTransaction current, boolean newTransaction) {
        holder = boundHolder();
        if (!connection.begun() && newTransaction) {
            warnings.once(handler, UNSEEN_STATEMENTS);
        }
        if (newTransaction && TransactionSynchronizationManager.isSynchronizationActive()) {
            TransactionSynchronizationManager.registerSynchronization(this);
        }
        if (openInView && connection.routed()) {
            // Open-in-view keeps its first connection for the whole request, with a request transaction or without.
            resources.entities().aroundStatements(connection::trust);
        }
        resources.entities().watchWrites(connection.routed(), () -> {
            SharedTransaction work = current.shared();
            if (work != null && work.stillBound()) {
                work.beforeDeferredWrite();
            }
        });
        if (readOnly) {
            resources.entities().watchLoads(entity -> {
                SharedTransaction work = current.shared();
                if (work != null) {
                    work.loaded(entity);
                }
            });
        }
        current.announce(this);
    }

    private void loaded(Object entity) {
        if (readOnly && loadedEntities < TRACKED_ENTITIES && stillBound()) {
            loadedEntities++;
            resources.entities().trackChanges(entity);
        }
    }

    public String handler() {
        return handler;
    }

    public boolean readOnly() {
        return readOnly;
    }

    /** Whether a transactional call that is made now would have been the outermost one, and joins instead. */
    public boolean awaitsServiceCall() {
        return !ending && stillBound() && !connection.inServiceCall();
    }

    /** Whether a call that has joined a transaction has joined this one. */
    public boolean joinedBy(TransactionStatus status) {
        return !suspended || (holder != null && JdbcConnection.joins(status, holder));
    }

    private boolean stillBound() {
        return !suspended || (holder != null && holder.equals(boundHolder()));
    }

    private @Nullable Object boundHolder() {
        JdbcConnection jdbc = resources.connection();
        return jdbc != null ? jdbc.holder() : null;
    }

    /** Does what the call's own transaction would have done as it began. Leave the call even if this throws. */
    public void enterServiceCall() {
        checkTenant();
        connection.enterServiceCall();
    }

    /** Flushes as the call's own commit would have, and fails in the same way. */
    public void flushServiceCall(TransactionStatus status) {
        flushedServiceCall = true;
        try {
            status.flush();
        } catch (RuntimeException ex) {
            throw resources.entities().asFromCommit(ex);
        }
    }

    boolean flushedServiceCall() {
        return flushedServiceCall;
    }

    public void leaveServiceCall() {
        connection.leaveServiceCall();
    }

    /** Whether this is an entity that would have been detached by now, were it not for the request transaction. */
    public boolean keepsManaged(Object object) {
        return !openInView && resources.entities().manages(object);
    }

    private void beforeDeferredWrite() {
        if (awaitsServiceCall()) {
            checkTenant();
        }
        connection.beforeDeferredWrite();
    }

    private void checkTenant() {
        if (!openInView && resources.entities().tenantChanged()) {
            throw new InvalidDataAccessApiUsageException(handler
                    + " has changed Hibernate's tenant, but the session of its request transaction belongs to"
                    + " the one that was current when that began. Set the tenant in a filter, give the other"
                    + " tenant's work @Transactional(propagation = REQUIRES_NEW), or take the handler out with"
                    + " @RequestTransaction(enabled = false)");
        }
    }

    void anotherBegins(TransactionResources other) {
        if (!ending && suspended && heldWhileSuspended && connection.sharesPoolWith(other)) {
            warnings.once(handler, SECOND_CONNECTION);
        }
    }

    void committing(boolean doomed) {
        ending = true;
        connection.trust(true);
        if (doomed) {
            warnings.once(
                    handler,
                    "cannot commit: it has carried on after a @Transactional or repository call failed or asked for a"
                            + " rollback, and that call shares the request's transaction. Call"
                            + " RequestLifecycle.markFailed() to roll back and keep your answer, or give that call"
                            + " REQUIRES_NEW to keep the other writes");
        }
    }

    /** The one thing outside the database that follows this transaction, made on first use. */
    public <T extends Follower> T follower(Class<T> type, Supplier<T> factory) {
        if (follower == null) {
            follower = factory.get();
        }
        return type.cast(follower);
    }

    boolean hasEnded() {
        return ended;
    }

    @Override
    public int getOrder() {
        // Just after the one that notes how it ended.
        return Ordered.HIGHEST_PRECEDENCE + 1;
    }

    @Override
    public void suspend() {
        suspended = true;
        heldWhileSuspended = connection.taken();
    }

    @Override
    public void resume() {
        suspended = false;
    }

    @Override
    public void afterCompletion(int status) {
        end(status == STATUS_COMMITTED);
    }

    @Override
    public void savepointRollback(Object savepoint) {
        if (follower != null) {
            follower.partlyRolledBack();
        }
    }

    /** A savepoint in a test's transaction has no completion, so this is called from outside as well. */
    void end(boolean committed) {
        ended = true;
        Follower waiting = follower;
        follower = null;
        if (waiting != null) {
            waiting.ended(committed);
        }
    }

    /** Hears how the transaction has ended, before the application's listeners do. */
    public interface Follower {

        /** Must not throw. A commit in doubt counts as not committed. */
        void ended(boolean committed);

        /** A {@code NESTED} call has failed. */
        void partlyRolledBack();
    }
}
