package dev.bookend.transaction.internal.resource;

import java.util.function.Consumer;
import java.util.stream.Stream;
import org.hibernate.SessionEventListener;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.event.service.spi.EventListenerRegistrationException;
import org.hibernate.event.service.spi.EventListenerRegistry;
import org.hibernate.event.spi.DeleteContext;
import org.hibernate.event.spi.DeleteEvent;
import org.hibernate.event.spi.DeleteEventListener;
import org.hibernate.event.spi.EventType;
import org.hibernate.event.spi.LoadEvent;
import org.hibernate.event.spi.LoadEventListener;
import org.hibernate.event.spi.MergeContext;
import org.hibernate.event.spi.MergeEvent;
import org.hibernate.event.spi.MergeEventListener;
import org.hibernate.event.spi.PersistContext;
import org.hibernate.event.spi.PersistEvent;
import org.hibernate.event.spi.PersistEventListener;
import org.hibernate.event.spi.PostInsertEvent;
import org.hibernate.event.spi.PostInsertEventListener;
import org.hibernate.event.spi.PostLoadEvent;
import org.hibernate.event.spi.PostLoadEventListener;
import org.hibernate.event.spi.PostUpdateEvent;
import org.hibernate.event.spi.PostUpdateEventListener;
import org.hibernate.persister.entity.EntityPersister;
import org.springframework.core.annotation.MergedAnnotations;
import org.springframework.util.ClassUtils;

/** Passes Hibernate's events, from any thread, to the {@link EntityWatch} of that thread's request transaction. */
record HibernateEvents(CurrentTransaction current)
        implements PersistEventListener,
                MergeEventListener,
                DeleteEventListener,
                LoadEventListener,
                PostLoadEventListener,
                PostInsertEventListener,
                PostUpdateEventListener {

    private static final String AUDITED = "org.hibernate.envers.Audited";

    private static final ClassValue<Boolean> IS_AUDITED = new ClassValue<>() {
        @Override
        protected Boolean computeValue(Class<?> type) {
            return MergedAnnotations.from(type, MergedAnnotations.SearchStrategy.SUPERCLASS)
                            .isPresent(AUDITED)
                    || Stream.concat(Stream.of(type.getDeclaredFields()), Stream.of(type.getDeclaredMethods()))
                            .anyMatch(member -> MergedAnnotations.from(member).isPresent(AUDITED));
        }
    };

    void listen(SessionFactoryImplementor factory) {
        EventListenerRegistry registry = factory.getEventEngine().getListenerRegistry();
        try {
            registry.getEventListenerGroup(EventType.PERSIST).prependListener(this);
            registry.getEventListenerGroup(EventType.MERGE).prependListener(this);
            registry.getEventListenerGroup(EventType.DELETE).prependListener(this);
            registry.getEventListenerGroup(EventType.LOAD).appendListener(this);
            // An entity gets its snapshot only after the application's @PostLoad methods.
            registry.getEventListenerGroup(EventType.POST_LOAD).appendListener(this);
            if (ClassUtils.isPresent(AUDITED, HibernateEvents.class.getClassLoader())) {
                registry.getEventListenerGroup(EventType.POST_INSERT).appendListener(this);
                registry.getEventListenerGroup(EventType.POST_UPDATE).appendListener(this);
            }
        } catch (EventListenerRegistrationException ex) {
            // Another transaction manager of the same factory has added a listener, which serves both.
        }
    }

    private void tell(Consumer<SharedTransaction> event) {
        SharedTransaction transaction = current.shared();
        if (transaction != null && transaction.stillBound()) {
            event.accept(transaction);
        }
    }

    @Override
    public void onPersist(PersistEvent event) {
        tell(transaction -> transaction.entities().writeQueued());
    }

    @Override
    public void onMerge(MergeEvent event) {
        tell(transaction -> transaction.entities().writeQueued());
    }

    @Override
    public void onDelete(DeleteEvent event) {
        tell(transaction -> transaction.entities().writeQueued());
    }

    // Hibernate calls the three methods with a context only for cascades of the three above.

    @Override
    public void onPersist(PersistEvent event, PersistContext done) {}

    @Override
    public void onMerge(MergeEvent event, MergeContext done) {}

    @Override
    public void onDelete(DeleteEvent event, DeleteContext done) {}

    /** Counts a look-up by id as a read, even if it needs no statement. */
    @Override
    public void onLoad(LoadEvent event, LoadType type) {
        tell(transaction -> transaction.use().read());
    }

    @Override
    public void onPostLoad(PostLoadEvent event) {
        tell(transaction -> transaction.entities().loaded(event.getEntity()));
    }

    @Override
    public void onPostInsert(PostInsertEvent event) {
        written(event.getEntity());
    }

    @Override
    public void onPostUpdate(PostUpdateEvent event) {
        written(event.getEntity());
    }

    private void written(Object entity) {
        if (IS_AUDITED.get(entity.getClass())) {
            tell(transaction -> transaction.entities().audited(entity));
        }
    }

    @Override
    public boolean requiresPostCommitHandling(EntityPersister persister) {
        return false;
    }

    /** Tells Hibernate's statements from others on the same connection. */
    record Statements(Consumer<Boolean> listener) implements SessionEventListener {

        @Override
        public void jdbcPrepareStatementStart() {
            listener.accept(true);
        }

        @Override
        public void jdbcPrepareStatementEnd() {
            listener.accept(false);
        }
    }
}
