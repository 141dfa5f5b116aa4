package dev.bookend.transaction.internal.resource;

import jakarta.persistence.EntityManager;
import jakarta.persistence.EntityManagerFactory;
import jakarta.persistence.RollbackException;
import java.sql.Connection;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import org.hibernate.FlushMode;
import org.hibernate.context.spi.CurrentTenantIdentifierResolver;
import org.hibernate.engine.spi.EntityEntry;
import org.hibernate.engine.spi.SessionImplementor;
import org.hibernate.engine.spi.Status;
import org.hibernate.event.spi.EventSource;
import org.hibernate.proxy.HibernateProxy;
import org.hibernate.proxy.LazyInitializer;
import org.hibernate.resource.jdbc.spi.LogicalConnectionImplementor;
import org.jspecify.annotations.Nullable;
import org.springframework.dao.DataAccessException;
import org.springframework.orm.jpa.EntityManagerHolder;
import org.springframework.transaction.TransactionException;
import org.springframework.transaction.TransactionSystemException;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/** The {@code EntityManager} that is bound to this thread. JPA itself can only clear it. */
class JpaEntities implements LoadedEntities {

    private final EntityManagerFactory factory;

    private JpaEntities(EntityManagerFactory factory) {
        this.factory = factory;
    }

    static LoadedEntities of(Object resource, boolean hibernate) {
        if (!(resource instanceof EntityManagerFactory factory)) {
            return NONE;
        }
        return hibernate ? new Hibernate(factory) : new JpaEntities(factory);
    }

    final @Nullable EntityManager bound() {
        return TransactionSynchronizationManager.getResource(factory) instanceof EntityManagerHolder holder
                        && holder.getEntityManager().isOpen()
                ? holder.getEntityManager()
                : null;
    }

    @Override
    public boolean awaitsConnection() {
        return true;
    }

    @Override
    public boolean isOpen() {
        return bound() != null;
    }

    /** Such as a violation of Bean Validation, which Spring does not translate. */
    @Override
    public RuntimeException asFromCommit(RuntimeException failure) {
        return failure instanceof DataAccessException || failure instanceof TransactionException
                ? failure
                : new TransactionSystemException(
                        "Could not commit JPA transaction",
                        new RollbackException("Error while committing the transaction", failure));
    }

    @Override
    public void rollBackIfActive() {
        EntityManager entities = bound();
        if (entities != null && entities.getTransaction().isActive()) {
            entities.getTransaction().rollback();
        }
    }

    @Override
    public void clear() {
        EntityManager entities = bound();
        if (entities != null) {
            entities.clear();
        }
    }

    private static final class Hibernate extends JpaEntities {

        private final Set<Event> listeningFor = ConcurrentHashMap.newKeySet();

        Hibernate(EntityManagerFactory factory) {
            super(factory);
        }

        private @Nullable SessionImplementor session() {
            EntityManager entities = bound();
            return entities != null && entities.getDelegate() instanceof SessionImplementor session ? session : null;
        }

        @Override
        public boolean awaitsConnection() {
            SessionImplementor session = session();
            return session == null
                    || !session.getJdbcCoordinator().getLogicalConnection().isPhysicallyConnected();
        }

        @Override
        public boolean manages(Object object) {
            SessionImplementor session = session();
            LazyInitializer proxy = HibernateProxy.extractLazyInitializer(object);
            return session != null
                    && (proxy != null
                            ? session.equals(proxy.getSession())
                            : session.getPersistenceContextInternal().getEntry(object) != null);
        }

        @Override
        public boolean tenantChanged() {
            SessionImplementor session = session();
            CurrentTenantIdentifierResolver<?> tenants =
                    session != null ? session.getFactory().getCurrentTenantIdentifierResolver() : null;
            return session != null
                    && tenants != null
                    && !Objects.equals(tenants.resolveCurrentTenantIdentifier(), session.getTenantIdentifierValue());
        }

        @Override
        public void aroundStatements(Consumer<Boolean> listener) {
            SessionImplementor session = session();
            if (session != null) {
                session.addEventListeners(new HibernateEvents.Statements(listener));
            }
        }

        @Override
        public void listen(Event event, CurrentTransaction current) {
            SessionImplementor session = listeningFor.contains(event) ? null : session();
            if (session != null) {
                // Under the lock, since another thread must not go on before the listener is there.
                synchronized (listeningFor) {
                    new HibernateEvents(current).listen(session.getFactory(), event);
                    listeningFor.add(event);
                }
            }
        }

        @Override
        public int size() {
            SessionImplementor session = session();
            return session != null ? session.getPersistenceContextInternal().getNumberOfManagedEntities() : 0;
        }

        @Override
        public boolean hasQueuedRemovals() {
            return session() instanceof EventSource session
                    && session.getActionQueue().numberOfDeletions() > 0;
        }

        @Override
        public boolean canFlushNow() {
            SessionImplementor session = session();
            return session != null
                    && !session.getPersistenceContextInternal().isFlushing()
                    && session.getPersistenceContextInternal().getCascadeLevel() == 0;
        }

        @Override
        public @Nullable Connection connection() {
            SessionImplementor session = session();
            return session != null
                    ? session.getJdbcCoordinator().getLogicalConnection().getPhysicalConnection()
                    : null;
        }

        @Override
        public boolean hasTenants() {
            SessionImplementor session = session();
            return session != null && session.getFactory().getCurrentTenantIdentifierResolver() != null;
        }

        @Override
        public boolean hasTenantConnections() {
            SessionImplementor session = session();
            return session != null
                    && session.getFactory().getSessionFactoryOptions().isMultiTenancyEnabled();
        }

        @Override
        public void trackChanges() {
            SessionImplementor session = session();
            if (session != null) {
                // Without open-in-view, Spring has told Hibernate to keep nothing to compare an entity with.
                session.setDefaultReadOnly(false);
            }
        }

        @Override
        public void trackChanges(Object entity) {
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

        @Override
        public boolean canSkipFlushAtCommit() {
            return session() != null;
        }

        @Override
        public Runnable skipFlushAtCommit() {
            SessionImplementor session = Objects.requireNonNull(session());
            FlushMode usual = session.getHibernateFlushMode();
            session.setHibernateFlushMode(FlushMode.MANUAL);
            return () -> {
                if (session.isOpen()) {
                    session.setHibernateFlushMode(usual);
                }
            };
        }

        @Override
        public boolean hasUnsavedChanges() {
            SessionImplementor session = session();
            return session != null && session.isDirty();
        }

        @Override
        public void releaseConnection() {
            SessionImplementor session = session();
            if (session != null) {
                LogicalConnectionImplementor connection =
                        session.getJdbcCoordinator().getLogicalConnection();
                if (connection.isPhysicallyConnected()) {
                    connection.manualDisconnect();
                }
            }
        }
    }
}
