package dev.bookend.lifecycle.internal.http;

import java.io.IOException;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.util.FastByteArrayOutputStream;

/** What was written to a {@link HeldResponse}, and how it ended. Text stays text, for the container to encode. */
final class HeldBody {

    private @Nullable FastByteArrayOutputStream bytes;

    private @Nullable StringBuilder chars;

    private @Nullable BodyFile spill;

    private long size;

    private long count;

    private long inMemory;

    private boolean flushed;

    private boolean complete;

    private BodyTap.@Nullable Ending ending;

    /** The calls that came after the end, of which the container may still accept some. */
    private final List<Runnable> lateCalls = new ArrayList<>(0);

    long size() {
        return size;
    }

    /** Of bytes or of characters, whichever were written. */
    long count() {
        return count;
    }

    boolean ended() {
        return ending != null;
    }

    OutputStream bytes(int length) {
        if (ended()) {
            return OutputStream.nullOutputStream();
        }
        grow(length, length);
        if (bytes == null) {
            bytes = new FastByteArrayOutputStream(Math.max(length, 32));
        }
        return bytes;
    }

    StringBuilder chars(long length, int characters) {
        if (ended()) {
            return new StringBuilder();
        }
        grow(length, characters);
        if (chars == null) {
            chars = new StringBuilder(1024);
        }
        return chars;
    }

    private void grow(long length, int units) {
        count += units;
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

    /** Ends it because it has reached its declared length, which commits a response in any container. */
    void complete() {
        complete = complete || !ended();
        end(() -> {});
    }

    void afterEnd(Runnable call) {
        if (!complete) {
            lateCalls.add(call);
        }
    }

    /** Makes the calls that were held back, so that the client gets the framing that it would have got. */
    void sendTo(TappedResponse response) throws IOException {
        try {
            if (spill != null) {
                spill.sendTo(response);
            }
        } finally {
            drop();
        }
        if (bytes != null) {
            bytes.writeTo(response.tappedStream());
        }
        if (chars != null) {
            response.tappedWriter().write(chars.toString());
        }
        if (flushed) {
            response.getResponse().flushBuffer();
        }
        if (ending != null) {
            ending.run();
        }
        lateCalls.forEach(Runnable::run);
    }

    void drop() {
        if (spill != null) {
            spill.close();
            spill = null;
        }
    }
}
