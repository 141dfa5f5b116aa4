package dev.bookend.transaction.internal.resource;

import dev.bookend.internal.jdbc.DatabaseRouter;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.springframework.dao.InvalidDataAccessApiUsageException;

/**
 * Keeps a request transaction on one database of a routing data source. Without that transaction, each outermost
 * service call and each statement outside one would have asked the router, so it has to name the same database then.
 * Without a router there is nothing to check.
 */
final class RouteCheck {

    private final @Nullable DatabaseRouter router;
    private final String handler;

    private @Nullable DataSource database;
    private boolean checkedInServiceCall;

    /** Above zero while statements belong on this connection whatever the key: a flush, a lazy load, the commit. */
    private int trusted;

    RouteCheck(@Nullable DatabaseRouter router, String handler) {
        this.router = router;
        this.handler = handler;
    }

    boolean hasRouter() {
        return router != null;
    }

    void beforeStatement(boolean inServiceCall) {
        if (router == null || (database != null && (trusted > 0 || checkedInServiceCall))) {
            return;
        }
        DataSource wanted = router.database();
        if (database != null && !database.equals(wanted)) {
            throw new InvalidDataAccessApiUsageException(handler
                    + " has switched its routing DataSource to another database, but its request transaction"
                    + " already has a connection to the first. Give the work on the other database"
                    + " @Transactional(propagation = REQUIRES_NEW), or take the handler out with"
                    + " @RequestTransaction(enabled = false)");
        }
        database = wanted;
        checkedInServiceCall = inServiceCall;
    }

    /** Notes where the connection is about to come from, if no statement has decided that. */
    void beforeTaking() {
        if (router != null && database == null && !router.deferred()) {
            database = router.database();
        }
    }

    void serviceCallEnded() {
        checkedInServiceCall = false;
    }

    void trust(boolean on) {
        trusted += on ? 1 : -1;
    }

    /** Whether a connection that is taken now comes from the same pool as the request's. */
    boolean leadsToSamePool() {
        return router == null || router.deferred() || router.database().equals(database);
    }
}
