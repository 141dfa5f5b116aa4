package dev.bookend.lifecycle.internal.http;

import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletRequestWrapper;
import jakarta.servlet.http.HttpSession;
import jakarta.servlet.http.HttpSessionAttributeListener;
import jakarta.servlet.http.HttpSessionBindingEvent;
import java.util.Collections;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Records which session attributes a handler sets or removes, so that just those can be put back. It does not wrap the
 * session, on which applications synchronize.
 *
 * <p>The container's session is shared with the visitor's other requests, so its changes are recorded as the container
 * reports them. Spring Session's and MockMvc's report none, but each request has a copy that can be compared.
 */
public final class SessionJournal {

    /** Stands for an attribute that cannot be deserialized, as after a change to its class. It is left alone. */
    private static final Object UNREADABLE = new Object();

    /** The value of each attribute before the handler, or null if it had none. */
    private final Map<String, @Nullable Object> before = new HashMap<>();

    private @Nullable HttpSession session;
    private boolean copied;
    private boolean recording;

    public synchronized void begin() {
        end();
        recording = true;
    }

    /** Stops recording, and keeps the changes. */
    public synchronized void end() {
        recording = false;
        copied = false;
        session = null;
        before.clear();
    }

    synchronized void copy(HttpSession asked) {
        if (recording && session == null) {
            session = asked;
            copied = true;
            Collections.list(asked.getAttributeNames()).forEach(name -> before.put(name, read(asked, name)));
        }
    }

    private static @Nullable Object read(HttpSession session, String name) {
        try {
            return session.getAttribute(name);
        } catch (RuntimeException ex) {
            return UNREADABLE;
        }
    }

    private synchronized void changed(HttpSession changed, String name, @Nullable Object old) {
        if (recording && !copied && (session == null || session.equals(changed)) && !before.containsKey(name)) {
            session = changed;
            before.put(name, old);
        }
    }

    /** Puts the attributes back as they were at {@link #begin}. */
    @SuppressWarnings("ReferenceEquality") // A value that has been replaced by an equal one is put back too.
    public synchronized void undo() {
        HttpSession changed = session;
        recording = false;
        try {
            if (changed != null) {
                if (copied) {
                    Collections.list(changed.getAttributeNames()).forEach(name -> before.putIfAbsent(name, null));
                }
                before.forEach((name, old) -> {
                    if (old != UNREADABLE && changed.getAttribute(name) != old) {
                        changed.setAttribute(name, old);
                    }
                });
            }
        } catch (IllegalStateException ex) {
            // The handler has ended the session, as a logout does, and that stands.
        } finally {
            end();
        }
    }

    /** Tells the journal of the current request what the container reports. */
    public record Listener(Supplier<@Nullable SessionJournal> current) implements HttpSessionAttributeListener {

        @Override
        public void attributeAdded(HttpSessionBindingEvent event) {
            changed(event, null);
        }

        @Override
        public void attributeRemoved(HttpSessionBindingEvent event) {
            changed(event, event.getValue());
        }

        @Override
        public void attributeReplaced(HttpSessionBindingEvent event) {
            changed(event, event.getValue());
        }

        private void changed(HttpSessionBindingEvent event, @Nullable Object old) {
            SessionJournal journal = current.get();
            if (journal != null) {
                journal.changed(event.getSession(), event.getName(), old);
            }
        }
    }

    /** Shows a journal the session when the handler first asks for it, so that none is loaded only to be copied. */
    static final class CopyingRequest extends HttpServletRequestWrapper {

        private volatile @Nullable SessionJournal journal;

        CopyingRequest(HttpServletRequest request) {
            super(request);
        }

        void reportTo(SessionJournal target) {
            journal = target;
        }

        @Override
        public HttpSession getSession() {
            return Objects.requireNonNull(getSession(true));
        }

        @Override
        public @Nullable HttpSession getSession(boolean create) {
            HttpSession found = super.getSession(create);
            SessionJournal target = journal;
            if (found != null && target != null) {
                target.copy(found);
            }
            return found;
        }
    }
}
