package dev.bookend.lifecycle.internal.http;

import dev.bookend.lifecycle.internal.server.Server;
import jakarta.servlet.http.Cookie;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.Charset;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * A response that can be held back and then either released or undone. Until {@link #hold} it passes everything on.
 * While it holds, headers are still set at once, but nothing that could commit them is. A flush or a full buffer leaves
 * it open to change. Once its body has ended, it behaves as the committed response that it would have been.
 */
public final class HeldResponse extends TappedResponse {

    private long limit;

    private final SpillBudget spill;
    private final Holder holder;

    /** The body and the journal are set while the response is held. */
    private @Nullable HeldBody body;

    private @Nullable HeaderJournal journal;

    private boolean begun;

    private long declaredLength = -1;

    /** Whether text has been written in a charset whose bytes we only estimate. */
    private boolean lengthUnknown;

    HeldResponse(
            HttpServletRequest request, HttpServletResponse response, Server server, SpillBudget spill, Holder holder) {
        super(request, response, server);
        this.spill = spill;
        this.holder = holder;
    }

    /** Holds at least so many bytes, and more if the holder insists. Returns the point that it has reached. */
    HeaderJournal.Mark hold(long bytes) {
        limit = Math.max(limit, bytes);
        if (journal == null) {
            journal = new HeaderJournal((HttpServletResponse) getResponse());
            body = new HeldBody(spill);
        }
        return journal.mark();
    }

    public boolean held() {
        return body != null;
    }

    /** Whether a stream or writer has been handed out, or a redirect or error asked for. */
    public boolean begun() {
        return begun;
    }

    /** Sends what was held, and passes everything on from here. */
    public void release() throws IOException {
        HeldBody held = body;
        body = null;
        journal = null;
        if (held != null) {
            held.sendTo(this);
        }
    }

    /** Drops the held body, with the status and headers that were set through this wrapper since the mark. */
    void undo(HeaderJournal.Mark mark) {
        // Something that writes past this wrapper can have committed the response all the same.
        if (journal == mark.journal() && !super.isCommitted()) {
            mark.journal().undo(mark);
            dropBody();
            begun = false;
            declaredLength = -1;
        }
    }

    @Override
    boolean tapsBody() {
        begun = true;
        return held();
    }

    @Override
    public @Nullable OutputStream divertBytes(int length) throws IOException {
        HeldBody held = withRoomFor(length);
        if (held == null) {
            return null;
        }
        OutputStream bytes = held.bytes(length);
        endAtLength(held);
        return bytes;
    }

    @Override
    public boolean ignoresChars() {
        return !held();
    }

    @Override
    public boolean divertChars(CharSequence text, int start, int end) throws IOException {
        lengthUnknown |= !width().exact();
        long length = width().length(text, start, end);
        HeldBody held = withRoomFor(length);
        if (held != null) {
            held.append(text, start, end, length);
            endAtLength(held);
        }
        return held != null;
    }

    @Override
    void declareLength(long length) {
        declaredLength = length;
    }

    private boolean lengthIsEnforced() {
        return declaredLength >= 0 && !lengthUnknown && server().enforcesContentLength();
    }

    private void endAtLength(HeldBody held) {
        // Tomcat compares the length with characters that it has yet to encode.
        long written = server().enforcesContentLength() ? held.size() : held.count();
        // Whether an empty write ends a response of length 0 differs even between versions of one container.
        if (declaredLength > 0 && written >= declaredLength && !lengthUnknown) {
            held.complete();
        }
    }

    /** Whether the container would fail the response, if it ended here, for a body that is not as long as declared. */
    public boolean missesItsLength() {
        return body != null && getStatus() < 400 && lengthIsEnforced() && declaredLength != body.size();
    }

    private @Nullable HeldBody withRoomFor(long length) throws IOException {
        HeldBody held = body;
        if (held != null && !held.ended() && lengthIsEnforced() && held.size() + length > declaredLength) {
            throw new IllegalStateException("The body is longer than its Content-Length of " + declaredLength);
        }
        if (held != null && !held.ended() && isTooMuch(held.size() + length) && holder.letsResponseGo()) {
            try {
                release();
            } finally {
                holder.responseReleased();
            }
        }
        return body;
    }

    /**
     * Whether to ask for the response to be let go. A response that may leave must not fail for lack of disk space, and
     * held text takes up to three times its size there.
     */
    private boolean isTooMuch(long size) {
        return size > limit || (3 * size > SpillBuffer.HEAP_BYTES && !spill.hasRoom(3 * limit));
    }

    /** Copies what has been answered since the mark, unless it has left. */
    @Nullable
    ResponseSnapshot answerSince(HeaderJournal.Mark mark) {
        return body != null && journal == mark.journal()
                ? ResponseSnapshot.of(this, body, mark.journal().namesSince(mark))
                : null;
    }

    /** Why the body could not be held whole, if that is so. */
    public @Nullable RuntimeException failure() {
        return body != null ? body.failure() : null;
    }

    @Override
    public boolean allowFlush() throws IOException {
        if (body != null && !holder.letsResponseGo()) {
            body.flush();
            return false;
        }
        release();
        return true;
    }

    @Override
    public boolean allowClose(BodyTap.Ending close) throws IOException {
        if (body != null && !holder.letsResponseGo()) {
            body.end(close);
            return false;
        }
        release();
        return true;
    }

    @Override
    void error(int status, BodyTap.Ending send) throws IOException {
        end(status, true, send, HeldBody.Sent.ERROR_PAGE);
    }

    @Override
    void redirect(String location, int status, boolean clearBuffer, BodyTap.Ending send) throws IOException {
        int actual = held() && !ended() ? server().redirectStatus(this, location, status) : status;
        end(actual, clearBuffer, send, HeldBody.Sent.REDIRECT);
        if (journal != null) {
            journal.record("Location", () -> ((HttpServletResponse) getResponse()).setHeader("Location", location));
        }
    }

    private void end(int status, boolean clearBuffer, BodyTap.Ending send, HeldBody.Sent sent) throws IOException {
        begun = true;
        // Tomcat sends an error of its own when a request's body is cut off. Its refusal of a second one has to reach
        // the caller, since at the release it would turn that 400 into a 500.
        if (body == null || super.isCommitted()) {
            send.run();
            return;
        }
        requireOpen("send an error or a redirect");
        if (clearBuffer) {
            dropBody();
        }
        setStatus(status);
        body.end(send, sent);
    }

    @Override
    public void setStatus(int status) {
        if (!ended()) {
            super.setStatus(status);
        }
    }

    private boolean ended() {
        return body != null && body.ended();
    }

    private void requireOpen(String action) {
        if (ended()) {
            throw new IllegalStateException("Cannot " + action + ": the response has been committed");
        }
    }

    @Override
    public void setBufferSize(int size) {
        if (body != null && (body.ended() || body.size() > 0) && !included()) {
            throw new IllegalStateException("Cannot change the buffer's size: the body has been begun");
        }
        super.setBufferSize(size);
    }

    @Override
    public boolean isCommitted() {
        return ended() || super.isCommitted();
    }

    @Override
    public void resetBuffer() {
        requireOpen("reset the buffer");
        super.resetBuffer();
        dropBody();
    }

    @Override
    public void reset() {
        requireOpen("reset the response");
        super.reset();
        if (!included()) {
            dropBody();
            declaredLength = -1;
        }
    }

    /** Forgets what is held, and frees its file if it has one. */
    public void dropBody() {
        if (body != null) {
            body.close();
            body = new HeldBody(spill);
        }
    }

    @Override
    public void setContentType(@Nullable String type) {
        change("Content-Type", () -> super.setContentType(type));
    }

    @Override
    public void setCharacterEncoding(@Nullable String charset) {
        change("Content-Type", () -> super.setCharacterEncoding(charset));
    }

    @Override
    public void setCharacterEncoding(@Nullable Charset charset) {
        change("Content-Type", () -> super.setCharacterEncoding(charset));
    }

    @Override
    public void setContentLength(int length) {
        change("Content-Length", () -> super.setContentLength(length));
    }

    @Override
    public void setContentLengthLong(long length) {
        change("Content-Length", () -> super.setContentLengthLong(length));
    }

    @Override
    public void addCookie(Cookie cookie) {
        change("Set-Cookie", () -> super.addCookie(cookie));
    }

    @Override
    public void setLocale(Locale locale) {
        change("Content-Language", () -> super.setLocale(locale));
    }

    @Override
    public void setHeader(String name, @Nullable String value) {
        change(name, () -> super.setHeader(name, value));
    }

    @Override
    public void addHeader(String name, @Nullable String value) {
        change(name, () -> super.addHeader(name, value));
    }

    @Override
    public void setIntHeader(String name, int value) {
        change(name, () -> super.setIntHeader(name, value));
    }

    @Override
    public void addIntHeader(String name, int value) {
        change(name, () -> super.addIntHeader(name, value));
    }

    @Override
    public void setDateHeader(String name, long date) {
        change(name, () -> super.setDateHeader(name, date));
    }

    @Override
    public void addDateHeader(String name, long date) {
        change(name, () -> super.addDateHeader(name, date));
    }

    private void change(@Nullable String header, Runnable change) {
        if (body == null || journal == null || header == null) {
            change.run();
        } else if (!body.ended()) {
            journal.record(header, change);
            if (!server().enforcesContentLength()) {
                // For Tomcat, a length that is declared after the body ends it too.
                endAtLength(body);
            }
        } else {
            body.afterEnd(change);
        }
    }

    /** Decides whether a held response is let go early. */
    public interface Holder {

        /** Whether the response may leave now that it is flushed or closed, or written past its limit. */
        boolean letsResponseGo();

        /** The response has begun to leave, perhaps before the handler has returned. */
        void responseReleased();
    }
}
