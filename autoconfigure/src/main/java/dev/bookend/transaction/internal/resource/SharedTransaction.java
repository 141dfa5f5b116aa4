package dev.bookend.transaction.internal.resource;

import dev.bookend.lifecycle.internal.HandlerWarnings;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.core.Ordered;
import org.springframework.jdbc.datasource.JdbcTransactionObjectSupport;
import org.springframework.transaction.CannotCreateTransactionException;
import org.springframework.transaction.IllegalTransactionStateException;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.TransactionStatus;
import org.springframework.transaction.annotation.Isolation;
import org.springframework.transaction.support.DefaultTransactionStatus;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * A request transaction as seen by the service calls inside it, which would otherwise have had transactions of their
 * own. {@link CurrentTransaction#shared()} has it for the thread, from just before it begins until it has ended.
 */
public final class SharedTransaction implements TransactionSynchronization {

    private static final String SECOND_CONNECTION =
            "needs a second connection, for a transaction such as REQUIRES_NEW, while its request transaction holds"
                    + " the first. If as many requests do that at once as the pool has connections, they wait for each"
                    + " other until they time out. Do that work first or with AfterResponse, or keep the pool larger"
                    + " than the number of such requests";

    private final TransactionResources resources;
    private final TransactionDefinition definition;
    private final HandlerWarnings warnings;
    private final DatabaseUse use = new DatabaseUse();
    private final RouteCheck route;
    private final ThreadConnections connections;
    private final EntityWatch entities;
    private final ServiceCallFlushes flushes;

    private @Nullable Follower follower;

    /**
     * The holder of the connection, which identifies this transaction while it is suspended. Spring also suspends it
     * when another manager begins a transaction.
     */
    private @Nullable Object holder;

    private List<Object> lastResources = List.of();

    /** Spring's side of this transaction, or {@code null} before it has begun and for a savepoint in a test's. */
    private @Nullable TrackedTransaction own;

    private boolean inServiceCall;
    private int serviceCalls;
    private boolean ending;
    private boolean ended;

    SharedTransaction(
            TransactionResources resources, TransactionDefinition definition, OpenTransaction.Factory factory) {
        this.resources = resources;
        this.definition = definition;
        this.warnings = factory.warnings();
        this.route = new RouteCheck(resources.router(), handler());
        this.connections = new ThreadConnections(this, resources, factory.innerLockTimeout());
        this.entities = new EntityWatch(this, resources.entities());
        this.flushes = new ServiceCallFlushes(resources.entities());
    }

    void begun(@Nullable TrackedTransaction newTransaction, CurrentTransaction current, boolean mustVouch) {
        holder = resources.holder();
        own = newTransaction;
        if (own != null && TransactionSynchronizationManager.isSynchronizationActive()) {
            TransactionSynchronizationManager.registerSynchronization(this);
        }
        connections.begun(mustVouch);
        entities.begun(current);
    }

    public String handler() {
        return String.valueOf(definition.getName());
    }

    public TransactionDefinition definition() {
        return definition;
    }

    public boolean readOnly() {
        return definition.isReadOnly();
    }

    /** Logs the handler's name and this text, once for each handler. */
    public void warnOnce(String text) {
        warnings.once(handler(), text);
    }

    DatabaseUse use() {
        return use;
    }

    RouteCheck route() {
        return route;
    }

    ThreadConnections connections() {
        return connections;
    }

    public ServiceCallFlushes flushes() {
        return flushes;
    }

    public EntityWatch entities() {
        return entities;
    }

    /** Begins to watch what a piece of work, such as a cached method, takes from this transaction. */
    public WorkInTransaction watchWork() {
        return new WorkInTransaction(use, entities, connections.own());
    }

    /** Whether a transactional call that is made now would have been the outermost one, and joins instead. */
    public boolean awaitsServiceCall() {
        return !ending && stillBound() && !inServiceCall;
    }

    /** Whether a call that has joined a transaction has joined this one. */
    public boolean joinedBy(TransactionStatus status) {
        return !suspended()
                || (holder != null
                        && status instanceof DefaultTransactionStatus joined
                        && joined.hasTransaction()
                        && joined.getTransaction() instanceof JdbcTransactionObjectSupport jdbc
                        && jdbc.hasConnectionHolder()
                        && holder.equals(jdbc.getConnectionHolder()));
    }

    /** Whether a {@code @Transactional} call on this thread would join this transaction. */
    public boolean stillBound() {
        return !suspended() || connectionIsBound();
    }

    private boolean suspended() {
        return own != null && own.suspended();
    }

    private boolean connectionIsBound() {
        return holder != null && holder.equals(resources.holder());
    }

    /**
     * Does what the call's own transaction would have done as it began.
     * Call {@link #leaveServiceCall} even if this throws.
     */
    public void enterServiceCall() {
        entities.checkTenant();
        inServiceCall = true;
        serviceCalls++;
        connections.takeForServiceCall();
    }

    public void leaveServiceCall() {
        inServiceCall = false;
        route.serviceCallEnded();
    }

    /** How many service calls have begun that would have had a transaction of their own. */
    int serviceCalls() {
        return serviceCalls;
    }

    void beforeStatement() {
        route.beforeStatement(inServiceCall);
    }

    /** Gives code that joins this transaction at least the isolation that it asks for, or throws. */
    public void requireIsolation(String caller, int wanted) {
        RequestConnection connection = connections.own();
        try {
            // A test's transaction has begun long before the request, and gives any service its own level.
            if (connection != null
                    && own != null
                    && wanted > definition.getIsolationLevel()
                    && connection.raiseIsolation(wanted) < wanted) {
                throw new IllegalTransactionStateException(caller + " asks for isolation " + isolationName(wanted)
                        + ", but the request transaction of " + handler() + " has already run a statement at a weaker"
                        + " level. Put @RequestTransaction(isolation = Isolation." + isolationName(wanted)
                        + ") on that handler");
            }
        } catch (SQLException ex) {
            throw new CannotCreateTransactionException("Could not set the isolation that " + caller + " asks for", ex);
        }
    }

    public static String isolationName(int isolation) {
        return Arrays.stream(Isolation.values())
                .filter(level -> level.value() == isolation)
                .map(Isolation::name)
                .findFirst()
                .orElseGet(() -> Integer.toString(isolation));
    }

    /** Refuses a transaction that would begin on this one's connection, and warns of one that needs a second. */
    void anotherBegins(TransactionResources other) {
        if (!connections.hasBegun() || !resources.uses(other.dataSource())) {
            return;
        }
        if (connectionIsBound()) {
            throw new IllegalTransactionStateException("A "
                    + other.manager().getClass().getSimpleName()
                    + " cannot begin a transaction on the connection that the request transaction of " + handler()
                    + " has from another manager, since it would commit or roll back half of the request. Use one"
                    + " transaction manager for that DataSource, or take the handler out with"
                    + " @RequestTransaction(enabled = false)");
        }
        if (!ending && connections.holdsOneOfTheSamePool()) {
            warnOnce(SECOND_CONNECTION);
        }
    }

    /** Notes that the request is about to commit or roll back this transaction. */
    void ending() {
        ending = true;
        route.trust(true);
        connections.advanceTo(RequestConnection.Stage.ENDING);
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

    /** Comes just after the {@link TrackedTransaction}, and so before the application's callbacks. */
    @Override
    public int getOrder() {
        return Ordered.HIGHEST_PRECEDENCE + 1;
    }

    @Override
    public void savepointRollback(Object savepoint) {
        if (follower != null) {
            follower.partlyRolledBack();
        }
    }

    @Override
    public void beforeCompletion() {
        lastResources = TrackedTransaction.boundResources();
    }

    /** What was bound to the thread just before the transaction completed, when libraries unbind their resources. */
    List<Object> lastResources() {
        return lastResources;
    }

    @Override
    public void afterCommit() {
        connections.finish();
        end(/* committed= */ true);
    }

    @Override
    public void afterCompletion(int status) {
        try {
            if (!ended) {
                // Spring takes a TransactionException from a callback for that of the COMMIT, and rolls nothing back.
                resources.entities().rollBackIfActive();
            }
        } finally {
            connections.finish();
            end(status == STATUS_COMMITTED);
        }
    }

    /** Tells the follower of the end. The owner calls this too, since a savepoint in a test has no completion. */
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

        /** Hears whether the transaction has committed, which one in doubt has not. It must not throw. */
        void ended(boolean committed);

        /** A {@code NESTED} call has failed. */
        void partlyRolledBack();
    }
}
