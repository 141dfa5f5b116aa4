package dev.bookend.transaction.internal.resource;

import jakarta.persistence.EntityManager;
import jakarta.persistence.EntityManagerFactory;
import jakarta.persistence.RollbackException;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import javax.sql.DataSource;
import org.hibernate.FlushMode;
import org.hibernate.context.spi.CurrentTenantIdentifierResolver;
import org.hibernate.engine.spi.EntityEntry;
import org.hibernate.engine.spi.SessionImplementor;
import org.hibernate.engine.spi.Status;
import org.hibernate.proxy.HibernateProxy;
import org.hibernate.proxy.LazyInitializer;
import org.hibernate.resource.jdbc.spi.LogicalConnectionImplementor;
import org.jspecify.annotations.Nullable;
import org.springframework.dao.DataAccessException;
import org.springframework.orm.jpa.EntityManagerHolder;
import org.springframework.orm.jpa.JpaTransactionManager;
import org.springframework.transaction.TransactionException;
import org.springframework.transaction.TransactionSystemException;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/** The {@code EntityManager} that is bound to this thread. JPA itself can only clear it. */
class JpaEntities implements LoadedEntities {

    private final EntityManagerFactory factory;

    private JpaEntities(EntityManagerFactory factory) {
        this.factory = factory;
    }

    static LoadedEntities of(Object manager, boolean hibernate) {
        EntityManagerFactory factory =
                manager instanceof JpaTransactionManager jpa ? jpa.getEntityManagerFactory() : null;
        if (factory == null) {
            return NONE;
        }
        return hibernate ? new Hibernate(factory) : new JpaEntities(factory);
    }

    static @Nullable DataSource dataSource(Object manager) {
        return manager instanceof JpaTransactionManager jpa ? jpa.getDataSource() : null;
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
    public void rollBack() {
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

        private final AtomicBoolean watchingWrites = new AtomicBoolean();

        private final AtomicBoolean watchingLoads = new AtomicBoolean();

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
                session.addEventListeners(new HibernateListeners.Statements(listener));
            }
        }

        @Override
        public void watchWrites(boolean routed, Runnable listener) {
            SessionImplementor session = watchingWrites.get() ? null : session();
            if (session != null
                    && watchingWrites.compareAndSet(false, true)
                    && (routed || session.getFactory().getCurrentTenantIdentifierResolver() != null)) {
                new HibernateListeners.Writes(listener).addTo(session.getFactory());
            }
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
        public void watchLoads(Consumer<Object> listener) {
            SessionImplementor session = watchingLoads.get() ? null : session();
            if (session != null && session.isDefaultReadOnly() && watchingLoads.compareAndSet(false, true)) {
                new HibernateListeners.Loads(listener).addTo(session.getFactory());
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
