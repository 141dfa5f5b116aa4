package dev.bookend.lifecycle.internal.http;

import jakarta.servlet.ServletResponse;
import java.io.IOException;
import java.io.OutputStream;
import org.jspecify.annotations.Nullable;
import org.springframework.util.FastByteArrayOutputStream;

/** What was written to a {@link HeldResponse}, and how it ended. Text stays text, for the container to encode. */
final class HeldBody {

    private @Nullable FastByteArrayOutputStream bytes;

    private @Nullable StringBuilder chars;

    private @Nullable BodyFile spill;

    private long size;

    private long inMemory;

    private boolean flushed;

    private BodyTap.@Nullable Ending ending;

    long size() {
        return size;
    }

    boolean ended() {
        return ending != null;
    }

    OutputStream bytes(int length) {
        if (ended()) {
            return OutputStream.nullOutputStream();
        }
        grow(length);
        if (bytes == null) {
            bytes = new FastByteArrayOutputStream(Math.max(length, 32));
        }
        return bytes;
    }

    StringBuilder chars(long length) {
        if (ended()) {
            return new StringBuilder();
        }
        grow(length);
        if (chars == null) {
            chars = new StringBuilder(1024);
        }
        return chars;
    }

    private void grow(long length) {
        size += length;
        inMemory += length;
    }

    /** Moves to a file what is past the limit, for a body that has to wait although it is too large. */
    void spillPast(long limit) throws IOException {
        if (inMemory <= limit) {
            return;
        }
        if (spill == null) {
            spill = new BodyFile();
        }
        spill.add(bytes, chars);
        bytes = null;
        chars = null;
        inMemory = 0;
    }

    void flush() {
        flushed |= !ended();
    }

    void end(BodyTap.Ending ending) {
        if (!ended()) {
            this.ending = ending;
            flushed = false;
        }
    }

    /** Makes the calls that were held back, so that the client gets the framing that it would have got. */
    void sendTo(ServletResponse response) throws IOException {
        try {
            if (spill != null) {
                spill.sendTo(response);
            }
        } finally {
            drop();
        }
        if (bytes != null) {
            bytes.writeTo(response.getOutputStream());
        }
        if (chars != null) {
            response.getWriter().write(chars.toString());
        }
        if (flushed) {
            response.flushBuffer();
        }
        if (ending != null) {
            ending.run();
        }
    }

    void drop() {
        if (spill != null) {
            spill.close();
            spill = null;
        }
    }
}
