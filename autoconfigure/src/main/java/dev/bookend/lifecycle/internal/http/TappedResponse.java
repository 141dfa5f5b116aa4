package dev.bookend.lifecycle.internal.http;

import dev.bookend.lifecycle.internal.server.Server;
import jakarta.servlet.DispatcherType;
import jakarta.servlet.ServletOutputStream;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import jakarta.servlet.http.HttpServletResponseWrapper;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintWriter;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Routes every call that can commit a response to a few methods. Subclasses decide when it may happen. */
abstract class TappedResponse extends HttpServletResponseWrapper implements BodyTap {

    private final HttpServletRequest request;

    private final Server server;

    private @Nullable TappedOutputStream stream;

    private @Nullable TappedWriter writer;

    private ByteWidth width = ByteWidth.ONE;

    /** Wraps a response. The request must be a wrapper that the application is given, or it would show no include. */
    TappedResponse(HttpServletRequest request, HttpServletResponse response, Server server) {
        super(response);
        this.request = request;
        this.server = server;
    }

    /** Whether a stream or writer that is handed out now needs a tap. */
    abstract boolean tapsBody();

    abstract void error(int status, BodyTap.Ending send) throws IOException;

    abstract void redirect(String location, int status, boolean clearBuffer, BodyTap.Ending send) throws IOException;

    /** {@code Content-Length} is about to be set, or with -1 removed. */
    abstract void declareLength(long length);

    /**
     * Whether an included servlet is running. Tomcat puts the wrapper that ignores its status and headers below ours,
     * so we see those calls.
     */
    final boolean included() {
        return request.getDispatcherType() == DispatcherType.INCLUDE;
    }

    final Server server() {
        return server;
    }

    @Override
    public final byte[] printed(String text) throws IOException {
        return server.printed(text, this);
    }

    /** The stream that was written to. After a reset or a forward, the container would hand out another. */
    final OutputStream tappedStream() {
        return Objects.requireNonNull(stream).target();
    }

    final PrintWriter tappedWriter() {
        return Objects.requireNonNull(writer).target();
    }

    /** How wide the writer's characters are. */
    final ByteWidth width() {
        return width;
    }

    @Override
    public ServletOutputStream getOutputStream() throws IOException {
        ServletOutputStream target = super.getOutputStream();
        if (!tapsBody()) {
            return target;
        }
        if (stream == null || stream.target() != target) {
            stream = new TappedOutputStream(target, this);
        }
        return stream;
    }

    @Override
    public PrintWriter getWriter() throws IOException {
        PrintWriter target = super.getWriter();
        if (!tapsBody()) {
            return target;
        }
        width = ByteWidth.of(getCharacterEncoding());
        if (writer == null || writer.target() != target) {
            writer = new TappedWriter(target, this);
        }
        return writer;
    }

    @Override
    public void flushBuffer() throws IOException {
        try {
            if (allowFlush()) {
                super.flushBuffer();
            }
        } catch (IOException ex) {
            failed(ex);
            throw ex;
        }
    }

    @Override
    public void sendError(int status) throws IOException {
        onError(status, () -> super.sendError(status));
    }

    @Override
    public void sendError(int status, @Nullable String message) throws IOException {
        onError(status, () -> super.sendError(status, message));
    }

    // Each overload is passed on as itself: Servlet 6.0 has only the first, and other wrappers may override only that.

    @Override
    public void sendRedirect(String location) throws IOException {
        onRedirect(location, SC_FOUND, true, () -> super.sendRedirect(location));
    }

    @Override
    public void sendRedirect(String location, int status) throws IOException {
        onRedirect(location, status, true, () -> super.sendRedirect(location, status));
    }

    @Override
    public void sendRedirect(String location, boolean clearBuffer) throws IOException {
        onRedirect(location, SC_FOUND, clearBuffer, () -> super.sendRedirect(location, clearBuffer));
    }

    @Override
    public void sendRedirect(String location, int status, boolean clearBuffer) throws IOException {
        onRedirect(location, status, clearBuffer, () -> super.sendRedirect(location, status, clearBuffer));
    }

    private void onError(int status, BodyTap.Ending send) throws IOException {
        if (included() || (server.isInterim(status) && !isCommitted())) {
            send.run();
        } else if (!server.isInterim(status) || super.isCommitted()) {
            error(status, send);
        }
    }

    private void onRedirect(String location, int status, boolean clearBuffer, BodyTap.Ending send) throws IOException {
        if (included()) {
            send.run();
        } else {
            redirect(location, status, clearBuffer, send);
        }
    }

    @Override
    public void setContentLength(int length) {
        onLength(length);
        super.setContentLength(length);
    }

    @Override
    public void setContentLengthLong(long length) {
        onLength(length);
        super.setContentLengthLong(length);
    }

    @Override
    public void setHeader(String name, @Nullable String value) {
        onHeader(name, value);
        super.setHeader(name, value);
    }

    @Override
    public void addHeader(String name, @Nullable String value) {
        onHeader(name, value);
        super.addHeader(name, value);
    }

    @Override
    public void setIntHeader(String name, int value) {
        onHeader(name, Integer.toString(value));
        super.setIntHeader(name, value);
    }

    @Override
    public void addIntHeader(String name, int value) {
        onHeader(name, Integer.toString(value));
        super.addIntHeader(name, value);
    }

    private void onHeader(String name, @Nullable String value) {
        if ("Content-Length".equalsIgnoreCase(name)) {
            try {
                onLength(value != null ? Long.parseLong(value.strip()) : -1);
            } catch (NumberFormatException ex) {
                // What becomes of such a value is the container's business.
                onLength(-1);
            }
        }
    }

    private void onLength(long length) {
        if (!included()) {
            declareLength(length);
        }
    }
}
