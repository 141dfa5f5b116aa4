package dev.bookend.transaction.internal.resource;

import java.util.function.Consumer;
import org.hibernate.SessionEventListener;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.event.service.spi.EventListenerRegistrationException;
import org.hibernate.event.service.spi.EventListenerRegistry;
import org.hibernate.event.spi.DeleteContext;
import org.hibernate.event.spi.DeleteEvent;
import org.hibernate.event.spi.DeleteEventListener;
import org.hibernate.event.spi.EventType;
import org.hibernate.event.spi.MergeContext;
import org.hibernate.event.spi.MergeEvent;
import org.hibernate.event.spi.MergeEventListener;
import org.hibernate.event.spi.PersistContext;
import org.hibernate.event.spi.PersistEvent;
import org.hibernate.event.spi.PersistEventListener;
import org.hibernate.event.spi.PostLoadEvent;
import org.hibernate.event.spi.PostLoadEventListener;

/** What has to be heard from Hibernate to keep a request's work with its database and tenant, and to lose none. */
final class HibernateListeners {

    private HibernateListeners() {}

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

    /** It comes after the application's {@code @PostLoad} methods. */
    record Loads(Consumer<Object> listener) implements PostLoadEventListener {

        void addTo(SessionFactoryImplementor factory) {
            try {
                factory.getEventEngine()
                        .getListenerRegistry()
                        .getEventListenerGroup(EventType.POST_LOAD)
                        .appendListener(this);
            } catch (EventListenerRegistrationException ex) {
                // Another transaction manager of the same factory has added one, which serves both.
            }
        }

        @Override
        public void onPostLoad(PostLoadEvent event) {
            listener.accept(event.getEntity());
        }
    }

    /**
     * Sees the writes in a {@code TransactionTemplate}, whose beginning and end Spring tells nobody of when it joins.
     */
    record Writes(Runnable listener) implements PersistEventListener, MergeEventListener, DeleteEventListener {

        void addTo(SessionFactoryImplementor factory) {
            EventListenerRegistry registry = factory.getEventEngine().getListenerRegistry();
            try {
                registry.getEventListenerGroup(EventType.PERSIST).prependListener(this);
                registry.getEventListenerGroup(EventType.MERGE).prependListener(this);
                registry.getEventListenerGroup(EventType.DELETE).prependListener(this);
            } catch (EventListenerRegistrationException ex) {
                // Another transaction manager of the same factory has added one, which serves both.
            }
        }

        @Override
        public void onPersist(PersistEvent event) {
            listener.run();
        }

        @Override
        public void onMerge(MergeEvent event) {
            listener.run();
        }

        @Override
        public void onDelete(DeleteEvent event) {
            listener.run();
        }

        // The other three are cascades of those.

        @Override
        public void onPersist(PersistEvent event, PersistContext done) {}

        @Override
        public void onMerge(MergeEvent event, MergeContext done) {}

        @Override
        public void onDelete(DeleteEvent event, DeleteContext done) {}
    }
}
