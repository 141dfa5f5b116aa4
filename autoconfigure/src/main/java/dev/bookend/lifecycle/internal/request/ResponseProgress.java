package dev.bookend.lifecycle.internal.request;

import dev.bookend.lifecycle.internal.ExceptionCauses;
import dev.bookend.lifecycle.internal.server.Completion;
import dev.bookend.lifecycle.internal.server.Server;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import org.jspecify.annotations.Nullable;
import org.springframework.web.context.request.async.AsyncRequestNotUsableException;
import org.springframework.web.util.DisconnectedClientHelper;

/** How a response is getting on, across the dispatches of its request: what the client has been sent, or will be. */
public final class ResponseProgress {

    private final Server server;

    private final boolean errorPages;

    private volatile boolean serverSignalsEnd;

    private volatile @Nullable Servlets servlets;

    private volatile @Nullable HttpServletRequest servletRequest;

    private volatile boolean errorDispatch;

    /** Whether the latest dispatch has become asynchronous. */
    private volatile boolean async;

    private volatile boolean wentAsync;

    /** The status of a {@code sendError} or an exception, until the error page is dispatched to. */
    private volatile int pendingError;

    /** The status as the headers left. Tomcat reports 500 after a hang-up or a late exception, whatever it had sent. */
    private volatile int statusSent;

    private volatile boolean exceptionEscaped;

    private volatile @Nullable Throwable hangUp;

    private volatile boolean connectionLost;

    /** The body's size, where the server does not count it. Only one thread at a time writes it. */
    private long bytes;

    ResponseProgress(Server server, boolean applicationHasErrorPage) {
        this.server = server;
        this.errorPages = applicationHasErrorPage && server.dispatchesErrors();
    }

    public Server server() {
        return server;
    }

    public boolean serverSignalsEnd() {
        return serverSignalsEnd;
    }

    public void relyOnServer() {
        serverSignalsEnd = true;
    }

    /** Begins a dispatch by the container, as opposed to a forward within one. */
    public void dispatch(HttpServletRequest request, HttpServletResponse containerResponse, boolean toErrorPage) {
        servlets = new Servlets(request, request, containerResponse);
        servletRequest = null;
        async = false;
        if (toErrorPage) {
            errorDispatch = true;
            pendingError = 0;
            bytes = 0;
        }
    }

    public void enterSession(HttpServletRequest request) {
        Servlets current = servlets;
        if (current != null && current.request() != request) {
            servlets = new Servlets(current.outerRequest(), request, current.response());
        }
    }

    public void enterServlet(HttpServletRequest request) {
        servletRequest = request;
    }

    /** The request as all filters have wrapped it, so that it knows the user, if the latest dispatch came that far. */
    @Nullable
    HttpServletRequest servletRequest() {
        return servletRequest;
    }

    /** The servlet objects, or {@code null} once the request is over and the container reuses them. */
    @Nullable
    Servlets servlets() {
        return servlets;
    }

    void letGo() {
        servlets = null;
        servletRequest = null;
    }

    boolean errorDispatch() {
        return errorDispatch;
    }

    public boolean async() {
        return async;
    }

    boolean wentAsync() {
        return wentAsync;
    }

    void asyncStarted() {
        wentAsync = true;
        async = true;
    }

    /** Whether the dispatch that has just returned is the last, with its headers still to be written. */
    public boolean endsWithDispatch(HttpServletRequest request) {
        // isAsyncStarted() notices code that starts asynchronous processing on the unwrapped request.
        if (async || request.isAsyncStarted()) {
            asyncStarted();
            return false;
        }
        return !awaitsErrorPage() && !committed();
    }

    /** Whether an error now would lead to a dispatch to the error page. */
    public boolean errorPageWouldFollow() {
        return errorPages && !errorDispatch;
    }

    public void awaitErrorPage(int status) {
        pendingError = status;
        statusSent = 0;
    }

    public void cancelErrorPage() {
        pendingError = 0;
    }

    public boolean awaitsErrorPage() {
        return pendingError != 0;
    }

    /** The status as it stands. */
    int status() {
        Servlets current = servlets;
        if (pendingError != 0) {
            return pendingError;
        }
        return current != null ? current.response().getStatus() : statusSent;
    }

    public void setStatus(int status) {
        Servlets current = servlets;
        if (current != null) {
            current.response().setStatus(status);
        }
    }

    public boolean committed() {
        Servlets current = servlets;
        return current == null || current.response().isCommitted();
    }

    void sending(int status) {
        statusSent = status;
    }

    /** An exception has left the last of our filters. */
    public void reachedContainer() {
        exceptionEscaped = true;
    }

    public void written(long count) {
        bytes += count;
    }

    public void bodyCleared() {
        bytes = 0;
    }

    public boolean hungUp() {
        return hangUp != null;
    }

    public void connectionLost() {
        connectionLost = true;
    }

    /** Whether the client has gone, which no write may have shown yet. */
    public boolean aborted() {
        return connectionLost || hungUp();
    }

    /** Whether the request ends with the dispatch that has just returned, for want of a signal from the server. */
    public boolean endsHere() {
        return !serverSignalsEnd && (hungUp() || (!async && !awaitsErrorPage()));
    }

    /** How the response ended, if after a failed write neither the server nor a time-out will end the request. */
    public @Nullable Completion abandoned() {
        Servlets current = servlets;
        try {
            return current != null
                            && async
                            && current.outerRequest().getAsyncContext().getTimeout() <= 0
                    ? server.abandoned(current.response())
                    : null;
        } catch (IllegalStateException ex) {
            // The server is ending the request after all.
            return null;
        }
    }

    public void writeFailed(IOException failure) {
        hangUp = failure;
    }

    /**
     * Whether this exception only says that the client has gone. Its type does not tell: a handler gets the same from
     * writing to another client's event stream, or from a request body that is cut off.
     */
    public boolean explainedByHangUp(Throwable thrown) {
        Throwable known = hangUp;
        return known != null
                && (ExceptionCauses.include(thrown, known)
                        || thrown instanceof AsyncRequestNotUsableException
                        || DisconnectedClientHelper.isClientDisconnectedException(thrown));
    }

    /** Combines what we saw with what the server says, if it says anything. */
    Completion completion(@Nullable Completion reported) {
        if (reported == null) {
            return new Completion(statusSent != 0 ? statusSent : status(), true, bytes, aborted());
        }
        // An exception that comes too late for an error page breaks the connection too.
        boolean broken = reported.broken() && !exceptionEscaped;
        int status = statusSent == 0 || reported.statusWasSent() ? reported.status() : statusSent;
        return new Completion(status, true, reported.bytes(), aborted() || broken);
    }

    /**
     * The servlet objects of the latest dispatch.
     *
     * @param outerRequest as the first filter got it
     * @param request as seen from inside Spring Session, if the dispatch came that far
     * @param response the container's own: during an include, a wrapped one ignores headers
     */
    record Servlets(HttpServletRequest outerRequest, HttpServletRequest request, HttpServletResponse response) {}
}
