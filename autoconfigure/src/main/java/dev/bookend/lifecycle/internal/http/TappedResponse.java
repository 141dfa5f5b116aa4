package dev.bookend.lifecycle.internal.http;

import jakarta.servlet.ServletOutputStream;
import jakarta.servlet.http.HttpServletResponse;
import jakarta.servlet.http.HttpServletResponseWrapper;
import java.io.IOException;
import java.io.PrintWriter;
import org.jspecify.annotations.Nullable;

/** Routes every call that can commit a response to a few methods. Subclasses decide when it may happen. */
abstract class TappedResponse extends HttpServletResponseWrapper implements BodyTap {

    private @Nullable TappedOutputStream stream;

    private @Nullable TappedWriter writer;

    private ByteWidth width = ByteWidth.ONE;

    TappedResponse(HttpServletResponse response) {
        super(response);
    }

    /** Whether a stream or writer that is handed out now needs a tap. */
    abstract boolean tapsBody();

    abstract void error(int status, BodyTap.Ending send) throws IOException;

    abstract void redirect(String location, int status, boolean clearBuffer, BodyTap.Ending send) throws IOException;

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
        if (stream == null || !stream.wraps(target)) {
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
        if (writer == null || !writer.wraps(target)) {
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
        error(status, () -> super.sendError(status));
    }

    @Override
    public void sendError(int status, @Nullable String message) throws IOException {
        error(status, () -> super.sendError(status, message));
    }

    // Each is passed on as itself: Servlet 6.0 has only the first, and other wrappers may override only that one.

    @Override
    public void sendRedirect(String location) throws IOException {
        redirect(location, SC_FOUND, true, () -> super.sendRedirect(location));
    }

    @Override
    public void sendRedirect(String location, int status) throws IOException {
        redirect(location, status, true, () -> super.sendRedirect(location, status));
    }

    @Override
    public void sendRedirect(String location, boolean clearBuffer) throws IOException {
        redirect(location, SC_FOUND, clearBuffer, () -> super.sendRedirect(location, clearBuffer));
    }

    @Override
    public void sendRedirect(String location, int status, boolean clearBuffer) throws IOException {
        redirect(location, status, clearBuffer, () -> super.sendRedirect(location, status, clearBuffer));
    }
}
