package dev.bookend.transaction.internal.resource;

import dev.bookend.internal.jdbc.DataSourceProxy;
import dev.bookend.internal.jdbc.DatabaseRouter;
import dev.bookend.internal.jdbc.WatchedConnection;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.springframework.transaction.CannotCreateTransactionException;
import org.springframework.transaction.IllegalTransactionStateException;

/**
 * Decides what a thread gets from a data source during its request transaction:
 * that transaction's own connection, or another.
 */
final class ThreadConnections {

    private final SharedTransaction transaction;
    private final TransactionResources resources;
    private final Duration innerLockTimeout;
    private final RouteCheck route;

    private @Nullable RequestConnection own;
    private boolean begun;

    /**
     * Whether a service call with a transaction of its own would have taken a connection only at its first statement.
     */
    private boolean deferred;

    ThreadConnections(SharedTransaction transaction, TransactionResources resources, Duration innerLockTimeout) {
        DatabaseRouter router = resources.router();
        this.transaction = transaction;
        this.resources = resources;
        this.innerLockTimeout = innerLockTimeout;
        this.route = transaction.route();
        this.deferred = router != null && router.deferred();
    }

    Connection connect(DataSource asked, DataSourceProxy.Source source) throws SQLException {
        if (own != null && own.inCall()) {
            return source.take();
        }
        if (begun) {
            Connection other = source.take();
            return WatchedConnection.behind(other) instanceof InnerConnection
                    ? other
                    : new InnerConnection(other, transaction, innerLockTimeout).newProxy();
        }
        // A connection that has been closed again served something else, such as the look-up of a tenant.
        if (!resources.uses(asked) || (own != null && !own.isOver())) {
            return source.take();
        }
        own = RequestConnection.lazy(
                () -> {
                    route.beforeTaking();
                    return source.take();
                },
                transaction);
        return own.newProxy();
    }

    /** Finds the connection of the transaction that has just begun, and throws if Bookend could not vouch for it. */
    void begun(boolean mustVouch) {
        // Where the pool has auto-commit off, Hibernate begins without a connection. It gets the lazy one all the same.
        deferred |= own == null;
        Connection bound = resources.claimConnection();
        if (own == null || own.isOver()) {
            own = bound != null ? RequestConnection.unwatched(bound, transaction) : null;
            transaction.use().loseSight();
        }
        if (own != null && !open(own) && mustVouch) {
            throw new IllegalTransactionStateException(transaction.handler()
                    + " cannot have a request transaction, since Bookend cannot watch its connection. Make the"
                    + " transaction manager's DataSource a bean that is declared as DataSource (of a"
                    + " TransactionAwareDataSourceProxy, its target), or take the handler out with"
                    + " @RequestTransaction(enabled = false)");
        }
        // If 'begun' were set sooner, what the application's lazy proxy has just taken would count
        // as a second connection.
        begun = true;
    }

    /** Returns whether Bookend can vouch for the transaction on this connection. */
    private boolean open(RequestConnection connection) {
        try {
            connection.begin();
            connection.advanceTo(RequestConnection.Stage.OPEN);
            // Hibernate sees each error on a connection that only it can reach, as with a database for each tenant.
            return connection.watched()
                    || ((connection.loseSight() || resources.entities().hasTenantConnections()) && !route.hasRouter());
        } catch (SQLException ex) {
            throw new CannotCreateTransactionException("Could not prepare the JDBC Connection for a transaction", ex);
        }
    }

    boolean hasBegun() {
        return begun;
    }

    /** The request's connection, or {@code null} for a transaction manager without JDBC. */
    @Nullable
    RequestConnection own() {
        return own;
    }

    void advanceTo(RequestConnection.Stage stage) {
        if (own != null) {
            own.advanceTo(stage);
        }
    }

    /** Takes the connection when a service call's own transaction would have, so that it fails in the same place. */
    void takeForServiceCall() {
        if (own != null && !deferred) {
            transaction.beforeStatement();
            own.take(/* fully= */ false);
        }
    }

    /** Takes the connection for what JPA is going to write later, when the router's key may be gone. */
    void takeForDeferredWrite() {
        if (own != null && route.hasRouter()) {
            transaction.beforeStatement();
            own.take(/* fully= */ true);
        }
    }

    /** Whether a transaction that begins now needs a second connection of the pool from which this has one. */
    boolean holdsOneOfTheSamePool() {
        return own != null && own.taken() && !LazyConnection.isDormant(own.original()) && route.leadsToSamePool();
    }

    void finish() {
        if (own != null) {
            own.finish();
        }
    }
}
