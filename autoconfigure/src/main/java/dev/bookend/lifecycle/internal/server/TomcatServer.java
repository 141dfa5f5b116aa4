package dev.bookend.lifecycle.internal.server;

import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;

/** Tomcat. Only an embedded one has our {@link TomcatCompletionValve}; a WAR cannot add it. */
final class TomcatServer implements Server {

    /** The request attribute in which the valve finds whom to tell. */
    static final String LISTENER = Completion.Listener.class.getName();

    private static final Buffering BUFFERING = new Buffering(8192, Integer.MAX_VALUE);

    private volatile boolean hasValve;

    void valveStarted() {
        hasValve = true;
    }

    @Override
    public Buffering buffering() {
        return BUFFERING;
    }

    @Override
    public boolean reportCompletion(
            HttpServletRequest request, HttpServletResponse response, Completion.Listener listener) {
        if (hasValve) {
            request.setAttribute(LISTENER, listener);
        }
        return hasValve;
    }
}
