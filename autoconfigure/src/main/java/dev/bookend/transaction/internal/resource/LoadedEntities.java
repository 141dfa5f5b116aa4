package dev.bookend.transaction.internal.resource;

import jakarta.persistence.EntityManager;
import jakarta.persistence.EntityManagerFactory;
import jakarta.persistence.RollbackException;
import java.sql.Connection;
import java.util.Objects;
import java.util.function.Consumer;
import org.hibernate.FlushMode;
import org.hibernate.context.spi.CurrentTenantIdentifierResolver;
import org.hibernate.engine.spi.EntityEntry;
import org.hibernate.engine.spi.SessionImplementor;
import org.hibernate.engine.spi.Status;
import org.hibernate.event.spi.EventSource;
import org.hibernate.proxy.HibernateProxy;
import org.hibernate.proxy.LazyInitializer;
import org.jspecify.annotations.Nullable;
import org.springframework.dao.DataAccessException;
import org.springframework.orm.jpa.EntityManagerHolder;
import org.springframework.transaction.TransactionException;
import org.springframework.transaction.TransactionSystemException;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.util.ClassUtils;

/**
 * The entities that this thread has loaded through one transaction manager. With open-in-view they, and their
 * connection, outlive the transaction. JPA itself can only clear them, so without Hibernate most methods do nothing.
 *
 * <p>This class is loaded even without JPA and Hibernate. It must pass no object of theirs as one of its supertypes,
 * since the JVM would load both types to verify that.
 */
public final class LoadedEntities {

    private static final boolean JPA = isPresent("jakarta.persistence.EntityManager")
            && isPresent("org.springframework.orm.jpa.JpaTransactionManager");

    private static final boolean HIBERNATE = isPresent("org.hibernate.Session");

    /** The manager's {@code EntityManagerFactory}, if it has one. */
    private final @Nullable Object factory;

    private volatile boolean listening;

    LoadedEntities(@Nullable Object resourceFactory) {
        this.factory = JPA && resourceFactory instanceof EntityManagerFactory ? resourceFactory : null;
    }

    private static boolean isPresent(String className) {
        return ClassUtils.isPresent(className, LoadedEntities.class.getClassLoader());
    }

    private @Nullable EntityManager bound() {
        return factory != null
                        && TransactionSynchronizationManager.getResource(factory) instanceof EntityManagerHolder holder
                        && holder.getEntityManager().isOpen()
                ? holder.getEntityManager()
                : null;
    }

    private @Nullable SessionImplementor session() {
        EntityManager entities = HIBERNATE ? bound() : null;
        return entities != null && entities.getDelegate() instanceof SessionImplementor session ? session : null;
    }

    /** Whether this thread has a persistence context. Before a transaction, it is open-in-view's. */
    boolean isOpen() {
        return bound() != null;
    }

    /** From now on, has Hibernate's events reach the request transaction of whichever thread they happen on. */
    void listen(CurrentTransaction current) {
        SessionImplementor session = listening ? null : session();
        if (session != null) {
            // The lock keeps another thread from going on before the listeners are there.
            synchronized (this) {
                new HibernateEvents(current).listen(session.getFactory());
                listening = true;
            }
        }
    }

    /** Says {@code true} before, and {@code false} after, the persistence context prepares a statement. */
    void aroundStatements(Consumer<Boolean> listener) {
        SessionImplementor session = session();
        if (session != null) {
            session.addEventListeners(new HibernateEvents.Statements(listener));
        }
    }

    /** How many entities the persistence context manages. */
    int size() {
        SessionImplementor session = session();
        return session != null ? session.getPersistenceContextInternal().getNumberOfManagedEntities() : 0;
    }

    boolean manages(Object object) {
        SessionImplementor session = session();
        if (session == null) {
            return false;
        }
        LazyInitializer proxy = HibernateProxy.extractLazyInitializer(object);
        return proxy != null
                ? session.equals(proxy.getSession())
                : session.getPersistenceContextInternal().getEntry(object) != null;
    }

    /** Makes sure that {@link #hasUnsavedChanges} sees changes to the entities of a read-only transaction. */
    public void trackChanges() {
        SessionImplementor session = session();
        if (session != null) {
            // Without open-in-view, Spring has told Hibernate to keep nothing to compare an entity with.
            session.setDefaultReadOnly(false);
        }
    }

    /** Tracks changes to one entity that a read-only transaction has just loaded. Others stay without a snapshot. */
    void trackChanges(Object entity) {
        SessionImplementor session = session();
        EntityEntry entry = session != null && session.isDefaultReadOnly()
                ? session.getPersistenceContextInternal().getEntry(entity)
                : null;
        if (session != null
                && entry != null
                && entry.getStatus() == Status.READ_ONLY
                && entry.getPersister().isMutable()) {
            session.setReadOnly(entity, false);
        }
    }

    public boolean hasUnsavedChanges() {
        SessionImplementor session = session();
        return session != null && session.isDirty();
    }

    boolean hasQueuedRemovals() {
        return session() instanceof EventSource session
                && session.getActionQueue().numberOfDeletions() > 0;
    }

    /** Whether the persistence context is at rest, as opposed to calling a listener in a flush or a cascade. */
    boolean canFlushNow() {
        SessionImplementor session = session();
        return session != null
                && !session.getPersistenceContextInternal().isFlushing()
                && session.getPersistenceContextInternal().getCascadeLevel() == 0;
    }

    boolean canSkipFlushAtCommit() {
        return session() != null;
    }

    /** Keeps the commit from comparing every entity once more, and returns what undoes that. */
    Runnable skipFlushAtCommit() {
        SessionImplementor session = Objects.requireNonNull(session());
        FlushMode usual = session.getHibernateFlushMode();
        session.setHibernateFlushMode(FlushMode.MANUAL);
        return () -> {
            if (session.isOpen()) {
                session.setHibernateFlushMode(usual);
            }
        };
    }

    /**
     * Returns what the commit would have thrown in place of this exception from a flush. Spring does not translate
     * some, such as a violation of Bean Validation.
     */
    RuntimeException asFromCommit(RuntimeException failure) {
        return factory == null || failure instanceof DataAccessException || failure instanceof TransactionException
                ? failure
                : new TransactionSystemException("Could not commit JPA transaction", JpaFailure.around(failure));
    }

    /** Rolls back behind the transaction manager's back. */
    void rollBackIfActive() {
        EntityManager entities = bound();
        if (entities != null && entities.getTransaction().isActive()) {
            entities.getTransaction().rollback();
        }
    }

    /** Forgets the entities, so that no later transaction saves what has been rolled back. */
    public void clear() {
        EntityManager entities = bound();
        if (entities != null) {
            entities.clear();
        }
    }

    /** Whether a persistence context that was opened now would be for another tenant than this one is. */
    boolean tenantChanged() {
        SessionImplementor session = session();
        CurrentTenantIdentifierResolver<?> tenants =
                session != null ? session.getFactory().getCurrentTenantIdentifierResolver() : null;
        return session != null
                && tenants != null
                && !Objects.equals(tenants.resolveCurrentTenantIdentifier(), session.getTenantIdentifierValue());
    }

    /** Whether connections come from a provider of the application's, which picks one for the tenant. */
    boolean hasTenantConnections() {
        SessionImplementor session = session();
        return session != null
                && session.getFactory().getSessionFactoryOptions().isMultiTenancyEnabled();
    }

    /** Whether asking for the connection might be the first to take one from the pool. */
    boolean awaitsConnection() {
        return factory != null && !isConnected(session());
    }

    private static boolean isConnected(@Nullable SessionImplementor session) {
        return session != null
                && session.getJdbcCoordinator().getLogicalConnection().isPhysicallyConnected();
    }

    /** The persistence context's connection, which it takes now if it has none. */
    @Nullable
    Connection connection() {
        SessionImplementor session = session();
        return session != null
                ? session.getJdbcCoordinator().getLogicalConnection().getPhysicalConnection()
                : null;
    }

    /** Returns the connection to the pool. Lazy loading takes another if it needs one. */
    void releaseConnection() {
        SessionImplementor session = session();
        if (session != null && isConnected(session)) {
            session.getJdbcCoordinator().getLogicalConnection().manualDisconnect();
        }
    }

    /** Passes JPA's exception as a {@code Throwable}, which the enclosing class must not do. */
    private static final class JpaFailure {

        static Throwable around(RuntimeException failure) {
            return new RollbackException("Error while committing the transaction", failure);
        }
    }
}
