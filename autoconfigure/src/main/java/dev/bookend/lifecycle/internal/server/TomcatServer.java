package dev.bookend.lifecycle.internal.server;

import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.util.function.Consumer;

/** Tomcat. Only an embedded one has our {@link TomcatCompletionValve}; a WAR cannot add it. */
final class TomcatServer implements Server {

    static final String LISTENER = TomcatServer.class.getName() + ".LISTENER";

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
    public boolean onCompletion(
            HttpServletRequest request, HttpServletResponse response, Consumer<Completion> listener) {
        if (!hasValve) {
            return false;
        }
        request.setAttribute(LISTENER, listener);
        return true;
    }
}
