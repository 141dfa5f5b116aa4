package dev.bookend.transaction.internal.resource;

import dev.bookend.lifecycle.internal.ExceptionCauses;
import java.sql.Connection;
import java.sql.SQLException;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.springframework.dao.DataAccessResourceFailureException;
import org.springframework.dao.InvalidDataAccessApiUsageException;
import org.springframework.jdbc.datasource.ConnectionProxy;
import org.springframework.jdbc.datasource.DataSourceUtils;
import org.springframework.transaction.CannotCreateTransactionException;

/**
 * The one connection of a request transaction. Without that transaction each outermost service call, and each statement
 * outside one, would have taken its own. So those are the moments at which this is taken, and at which a routing data
 * source must still name the same database.
 */
final class RequestConnection {

    private final TransactionResources resources;

    private final String handler;

    private final @Nullable DatabaseRouter router;

    /** Set if {@link WatchingPostProcessor} has supplied the connection. */
    private @Nullable ConnectionProxy lazy;

    private @Nullable DataSource database;

    /** Whether a transaction of its own would have taken its connection only at the first statement. */
    private boolean deferred;

    private boolean inServiceCall;

    private boolean serviceCallChecked;

    /** Above zero while statements belong on this connection whatever the key: a flush, a lazy load, the commit. */
    private int trusted;

    RequestConnection(TransactionResources resources, String handler) {
        this.resources = resources;
        this.handler = handler;
        this.router = resources.router();
        this.deferred = router != null && router.deferred();
    }

    boolean routed() {
        return router != null;
    }

    void supplied(ConnectionProxy connection) {
        lazy = connection;
    }

    /** Where the pool has auto-commit off, Hibernate begins without a connection. It gets the lazy one all the same. */
    void claim() {
        JdbcConnection jdbc = resources.connection();
        if (router != null && jdbc != null && lazy == null && resources.connectionInUse() == null) {
            deferred = true;
            try {
                jdbc.bound();
            } catch (RuntimeException ex) {
                // The transaction has begun, and must be ended. Its first statement will meet the same failure.
                lazy = null;
            }
        }
    }

    /** Returns whether every statement can be checked. */
    boolean begun() {
        // The application's own lazy proxy may have asked only to learn the pool's defaults.
        if (lazy != null && !stillOpen(lazy)) {
            lazy = null;
        }
        if (lazy == null && resources.connectionInUse() != null) {
            try {
                taking();
            } catch (RuntimeException ex) {
                // Open-in-view took the connection earlier, under a key that is gone.
                database = null;
            }
        }
        return router == null || lazy != null;
    }

    /** A connection is about to be asked of the application's data source. */
    void taking() {
        if (router != null && !router.deferred()) {
            checkDatabase(router);
        }
    }

    void beforeStatement() {
        if (router != null && (database == null || (trusted == 0 && !serviceCallChecked))) {
            checkDatabase(router);
            serviceCallChecked = inServiceCall;
        }
    }

    /** JPA has been given something to write later, when the key may be gone. */
    void beforeDeferredWrite() {
        if (router != null) {
            beforeStatement();
            take(/* fully= */ true);
        }
    }

    boolean inServiceCall() {
        return inServiceCall;
    }

    void enterServiceCall() {
        inServiceCall = true;
        if (deferred && lazy != null) {
            return;
        }
        beforeStatement();
        if (lazy != null || router != null) {
            take(/* fully= */ false);
        }
    }

    void leaveServiceCall() {
        inServiceCall = false;
        serviceCallChecked = false;
    }

    void trust(boolean on) {
        trusted += on ? 1 : -1;
    }

    private static boolean stillOpen(Connection connection) {
        try {
            return !connection.isClosed();
        } catch (SQLException ex) {
            return false;
        }
    }

    private void take(boolean fully) {
        try {
            JdbcConnection jdbc = resources.connection();
            Connection connection = lazy != null ? lazy.getTargetConnection() : jdbc != null ? jdbc.bound() : null;
            if (fully && connection != null) {
                DataSourceUtils.getTargetConnection(connection);
            }
        } catch (DataAccessResourceFailureException ex) {
            // Not its subclass for JDBC, which would have to be there for this class to load.
            throw ExceptionCauses.of(ex)
                    .filter(CannotCreateTransactionException.class::isInstance)
                    .map(CannotCreateTransactionException.class::cast)
                    .findFirst()
                    .orElseGet(() -> cannotBegin(ex));
        }
    }

    static CannotCreateTransactionException cannotBegin(Exception cause) {
        return new CannotCreateTransactionException("Could not open JDBC Connection for transaction", cause);
    }

    private void checkDatabase(DatabaseRouter router) {
        DataSource wanted = router.database();
        if (database == null) {
            database = wanted;
        } else if (!database.equals(wanted)) {
            throw new InvalidDataAccessApiUsageException(handler
                    + " has switched its routing DataSource to another database, but its request transaction"
                    + " already has a connection to the first. Give the work on the other database"
                    + " @Transactional(propagation = REQUIRES_NEW), or take the handler out with"
                    + " @RequestTransaction(enabled = false)");
        }
    }

    boolean taken() {
        Connection connection = resources.connectionInUse();
        return connection != null && !JdbcConnection.dormant(connection);
    }

    /** Whether a transaction that begins now asks the pool that this connection came from. */
    boolean sharesPoolWith(TransactionResources other) {
        JdbcConnection second = other.connection();
        return second != null
                && resources.uses(second.dataSource())
                && (router == null || router.deferred() || router.database().equals(database));
    }
}
