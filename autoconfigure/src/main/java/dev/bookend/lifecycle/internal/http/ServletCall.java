package dev.bookend.lifecycle.internal.http;

import dev.bookend.lifecycle.internal.server.Server;
import jakarta.servlet.DispatcherType;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** One call of a servlet, with its forwards: the request and response that it is given. */
public final class ServletCall {

    /** The request attribute that Spring Session's filter sets. */
    public static final String SPRING_SESSION = "org.springframework.session.SessionRepository";

    /** A page that is held only so that it can set a header at its end should not keep its reader waiting for long. */
    private static final int BRIEF_HOLD_BYTES = 1024 * 1024;

    private final SessionJournal.@Nullable CopyingRequest sessionSource;

    private final ReplayableRequest request;

    private final HeldResponse response;

    private int depth;

    /** Where the response stood before the handler, or before whatever asked to hold it. */
    private HeaderJournal.@Nullable Mark beforeHandler;

    public ServletCall(
            HttpServletRequest request,
            HttpServletResponse response,
            Server server,
            int maxKept,
            SpillBudget spill,
            HeldResponse.Holder holder) {
        boolean ownSessionCopy = server.isMock() || request.getAttribute(SPRING_SESSION) != null;
        this.sessionSource = ownSessionCopy ? new SessionJournal.CopyingRequest(request) : null;
        this.request = new ReplayableRequest(sessionSource != null ? sessionSource : request, maxKept, spill);
        this.response = new HeldResponse(this.request, response, server, spill, holder);
    }

    public ReplayableRequest request() {
        return request;
    }

    public HeldResponse response() {
        return response;
    }

    /**
     * Reads a posted form so that it can still be had both as bytes and as parameters, and returns whether it is a form
     * that the container would have parsed. MockMvc gives both by itself.
     */
    public boolean keepForm(Consumer<Exception> onCutOff) throws IOException {
        Server server = response.server();
        return server.isMock() || request.keepForm(server.formLimits(response), onCutOff);
    }

    /** Has the journal copy a session that reports no changes, once the application asks for that session. */
    public void showSessionTo(SessionJournal journal) {
        if (sessionSource != null) {
            sessionSource.reportTo(journal);
        }
    }

    /** How many forwards deep the call is. */
    public int depth() {
        return depth;
    }

    public void forwardBegins() {
        if (response.held()) {
            // Jetty has emptied its own buffer without telling the wrappers.
            response.resetBuffer();
        }
        depth++;
    }

    public void forwardEnded() {
        depth--;
    }

    /**
     * Holds the response, and returns a way back to how it stands now. What has been set by now is not the handler's,
     * and outlives its failure.
     */
    public Runnable hold() {
        HeaderJournal.Mark mark = response.hold(SpillBuffer.HEAP_BYTES);
        beforeHandler = mark;
        return () -> response.undo(mark);
    }

    /** Copies what the handler has answered, if all of that is still held and it is not too large. */
    public @Nullable ResponseSnapshot answer() {
        return beforeHandler != null ? response.answerSince(beforeHandler) : null;
    }

    public void holdIfNotBegun() {
        if (response.held()) {
            response.hold(BRIEF_HOLD_BYTES);
        } else if (!response.begun()) {
            beforeHandler = response.hold(BRIEF_HOLD_BYTES);
        }
    }

    /**
     * Drops what the handler has answered, if that is still held. Unless {@code always}, a handler that has only set a
     * header before it threw keeps that header, as it does in any Spring application. A fragment that fails does not
     * take the including page with it.
     */
    public void discardAnswer(HttpServletRequest handlerRequest, boolean always) {
        if (beforeHandler != null
                && response.held()
                && handlerRequest.getDispatcherType() != DispatcherType.INCLUDE
                && (always || response.begun() || response.getStatus() != beforeHandler.status())) {
            response.undo(beforeHandler);
            SpringFlashAttributes.withdraw(handlerRequest);
        }
    }
}
