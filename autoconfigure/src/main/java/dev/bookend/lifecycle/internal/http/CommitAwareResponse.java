package dev.bookend.lifecycle.internal.http;

import dev.bookend.lifecycle.internal.server.Buffering;
import dev.bookend.lifecycle.internal.server.Server;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.io.OutputStream;
import org.jspecify.annotations.Nullable;

/**
 * Tells a listener before each call that can make the headers leave. It buffers nothing and never flushes: a flush of
 * ours would come before Spring Session's cookie and Spring Security's headers.
 */
public final class CommitAwareResponse extends TappedResponse {

    private final Listener listener;

    private final BufferGauge gauge;

    private final boolean countsBytes;

    private boolean committed;
    private boolean errorLeavesOnFlush;

    /** Wraps a response. With {@code countsBytes}, the listener also hears the size of each write. */
    public CommitAwareResponse(
            HttpServletRequest request,
            HttpServletResponse response,
            Server server,
            Buffering buffering,
            boolean countsBytes,
            Listener listener) {
        super(request, response, server);
        this.gauge = new BufferGauge(buffering);
        this.countsBytes = countsBytes;
        this.listener = listener;
    }

    @Override
    boolean tapsBody() {
        return true;
    }

    @Override
    public @Nullable OutputStream divertBytes(int length) {
        if (!committed && gauge.addBytes(length, getBufferSize())) {
            beforeCommit();
        }
        if (countsBytes) {
            listener.written(length);
        }
        return null;
    }

    @Override
    public @Nullable OutputStream divertBuffer(int length) {
        if (!gauge.takesByteBuffers()) {
            beforeCommit();
        }
        return divertBytes(length);
    }

    @Override
    public boolean ignoresChars() {
        return committed && !countsBytes;
    }

    @Override
    public boolean passesAscii(int length) {
        return !countsBytes && gauge.tryAddAscii(length);
    }

    @Override
    public boolean divertChars(CharSequence text, int start, int end) {
        if (!committed && gauge.addChars(text, start, end, width(), getBufferSize())) {
            beforeCommit();
        }
        if (countsBytes) {
            listener.written(width().length(text, start, end));
        }
        return false;
    }

    @Override
    public boolean allowFlush() {
        if (errorLeavesOnFlush) {
            listener.errorPageCancelled();
        }
        beforeCommit();
        return true;
    }

    @Override
    public boolean allowClose(BodyTap.Ending close) {
        beforeCommit();
        return true;
    }

    @Override
    public void failed(IOException failure) {
        listener.writeFailed(failure);
    }

    @Override
    void error(int status, BodyTap.Ending send) throws IOException {
        if (!isCommitted()) {
            listener.beforeError(status);
            errorLeavesOnFlush = server().flushesErrors();
            cleared();
        }
        send.run();
    }

    @Override
    void redirect(String location, int status, boolean clearBuffer, BodyTap.Ending send) throws IOException {
        if (!isCommitted()) {
            // The container sets the status and the location and commits in one step, and the listener has to see them.
            setStatus(status);
            setHeader("Location", location);
            beforeCommit();
            if (clearBuffer) {
                cleared();
            }
        }
        send.run();
    }

    @Override
    public void flushBuffer() throws IOException {
        boolean pending = errorLeavesOnFlush;
        // Unlike a flush of the stream or the writer, flushBuffer() leaves an error to the error page.
        errorLeavesOnFlush = false;
        try {
            super.flushBuffer();
        } finally {
            errorLeavesOnFlush = pending;
        }
    }

    @Override
    public void resetBuffer() {
        super.resetBuffer();
        cleared();
    }

    @Override
    public void reset() {
        super.reset();
        if (!included()) {
            cleared();
            gauge.declareLength(-1);
        }
    }

    @Override
    void declareLength(long length) {
        if (gauge.declareLength(length)) {
            beforeCommit();
        }
    }

    private void cleared() {
        gauge.clear();
        listener.bodyCleared();
    }

    private void beforeCommit() {
        committed = committed || isCommitted();
        if (!committed) {
            listener.beforeCommit();
        }
    }

    /** Hears what is about to happen to a response. */
    public interface Listener {

        /** The headers may leave with the next call. This repeats until they have. */
        void beforeCommit();

        /** {@code sendError} is about to be called. */
        void beforeError(int status);

        /** The headers of {@code sendError} are about to leave without an error page. */
        default void errorPageCancelled() {}

        default void written(long bytes) {}

        default void bodyCleared() {}

        default void writeFailed(IOException failure) {}
    }
}
