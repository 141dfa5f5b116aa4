package dev.bookend.transaction.internal.resource;

import java.util.IdentityHashMap;
import org.springframework.dao.InvalidDataAccessApiUsageException;

/** Follows the entities of one request transaction, where sharing a persistence context changes what JPA does. */
public final class EntityWatch {

    /** In read-only mode only this many entities get a snapshot: enough to notice a page that changes what it loads. */
    private static final int TRACKED_ENTITIES = 100;

    private static final String ONE_REVISION = "changes an audited entity in several service calls. They share the"
            + " request's transaction, so Envers records one revision with the last state, and not one for each call."
            + " If each step must be on record, take the handler out with @RequestTransaction(enabled = false)";

    private final SharedTransaction transaction;
    private final LoadedEntities entities;
    private final boolean openInView;

    /** For each audited entity that has been written, the number of the service call that did it. */
    private final IdentityHashMap<Object, Integer> audited = new IdentityHashMap<>(0);

    private int trackedEntities;

    EntityWatch(SharedTransaction transaction, LoadedEntities entities) {
        this.transaction = transaction;
        this.entities = entities;
        this.openInView = entities.isOpen();
    }

    void begun(CurrentTransaction current) {
        if (openInView && transaction.route().hasRouter()) {
            // Open-in-view keeps its first connection for the whole request, with a request transaction or without.
            entities.aroundStatements(transaction.route()::trust);
        }
        entities.listen(current);
    }

    /**
     * Sees the writes in a {@code TransactionTemplate}, whose beginning and end Spring tells nobody of when it joins.
     */
    void writeQueued() {
        if (transaction.awaitsServiceCall()) {
            checkTenant();
        }
        transaction.connections().takeForDeferredWrite();
    }

    void loaded(Object entity) {
        if (transaction.readOnly() && trackedEntities < TRACKED_ENTITIES) {
            trackedEntities++;
            entities.trackChanges(entity);
        }
    }

    void audited(Object entity) {
        Integer earlier = audited.put(entity, transaction.serviceCalls());
        if (earlier != null && earlier != transaction.serviceCalls()) {
            transaction.warnOnce(ONE_REVISION);
        }
    }

    void checkTenant() {
        if (!openInView && entities.tenantChanged()) {
            throw new InvalidDataAccessApiUsageException(transaction.handler()
                    + " has changed Hibernate's tenant, but the session of its request transaction belongs to"
                    + " the one that was current when that began. Set the tenant in a filter, give the other"
                    + " tenant's work @Transactional(propagation = REQUIRES_NEW), or take the handler out with"
                    + " @RequestTransaction(enabled = false)");
        }
    }

    /** Whether this is an entity that would have been detached by now, were it not for the request transaction. */
    public boolean keepsManaged(Object object) {
        return !openInView && entities.manages(object);
    }

    /**
     * Whether the request transaction keeps any entity managed. Loading one again gives it as it was the first time.
     */
    boolean keepsAnyManaged() {
        return !openInView && entities.size() > 0;
    }

    boolean hasUnsavedChanges() {
        return entities.hasUnsavedChanges();
    }
}
