package dev.bookend.lifecycle.internal.server;

import dev.bookend.lifecycle.internal.Exchange;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;

/** Tomcat. Only an embedded one has our {@link TomcatCompletionValve}; a WAR cannot add it. */
final class TomcatServer implements Server {

    private static final Buffering BUFFERING = new Buffering(8192, Integer.MAX_VALUE);

    private volatile boolean hasValve;

    void valveStarted() {
        hasValve = true;
    }

    @Override
    public Buffering buffering() {
        return BUFFERING;
    }

    /** The valve finds the exchange in its attribute, so there is nothing to register. */
    @Override
    public boolean reportCompletion(HttpServletRequest request, HttpServletResponse response, Exchange exchange) {
        return hasValve;
    }
}
