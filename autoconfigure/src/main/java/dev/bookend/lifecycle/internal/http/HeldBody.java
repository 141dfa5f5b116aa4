package dev.bookend.lifecycle.internal.http;

import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.OutputStreamWriter;
import java.io.UncheckedIOException;
import java.io.Writer;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What was written to a {@link HeldResponse}, and how it ended. Text goes back to the container as text. */
final class HeldBody {

    /** Text is encoded in parts of this length, in a form of UTF-8 that keeps a surrogate pair that two parts share. */
    private static final int TEXT_PART = 2048;

    private final SpillBuffer bytes;
    private final SpillBuffer encodedText;

    /** The text that follows the encoded parts. */
    private final StringBuilder text = new StringBuilder();

    private int encodedParts;
    private boolean usesStream;
    private boolean usesWriter;

    private long size;

    private long count;

    private boolean flushed;

    private boolean complete;

    private Sent sent = Sent.BODY;

    private BodyTap.@Nullable Ending ending;

    /** The calls that came after the end, of which the container may still accept some. */
    private final List<Runnable> lateCalls = new ArrayList<>(0);

    HeldBody(SpillBudget spill) {
        this.bytes = new SpillBuffer(spill);
        this.encodedText = new SpillBuffer(spill);
    }

    /** The length in the bytes that the client will get, which for text in an East Asian charset is an estimate. */
    long size() {
        return size;
    }

    /** The number of bytes or of characters, whichever were written. */
    long count() {
        return count;
    }

    boolean ended() {
        return ending != null;
    }

    /** Why a part of the body is missing, if one is. */
    @Nullable
    RuntimeException failure() {
        return bytes.failure() != null ? bytes.failure() : encodedText.failure();
    }

    /** Counts so many bytes, and returns where they go. */
    OutputStream bytes(int length) {
        if (ended()) {
            return OutputStream.nullOutputStream();
        }
        size += length;
        count += length;
        usesStream = true;
        return bytes;
    }

    void append(CharSequence source, int start, int end, long encodedLength) throws IOException {
        if (ended()) {
            return;
        }
        size += encodedLength;
        count += end - start;
        usesWriter = true;
        for (int from = start; from < end; ) {
            if (text.length() == TEXT_PART) {
                new DataOutputStream(encodedText).writeUTF(text.toString());
                encodedParts++;
                text.setLength(0);
            }
            int to = Math.min(end, from + TEXT_PART - text.length());
            text.append(source, from, to);
            from = to;
        }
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

    /** Ends the body with an answer that the container makes. */
    void end(BodyTap.Ending ending, Sent instead) {
        sent = instead;
        end(ending);
    }

    Sent sent() {
        return sent;
    }

    /** Ends the body because it has reached its declared length, which commits a response in any container. */
    void complete() {
        complete = complete || !ended();
        end(() -> {});
    }

    void afterEnd(Runnable call) {
        if (!complete) {
            lateCalls.add(call);
        }
    }

    /** Copies the bytes that the client will get, and goes on holding them. */
    byte[] toByteArray(String charset) {
        ByteArrayOutputStream copy = new ByteArrayOutputStream((int) size);
        try {
            bytes.writeTo(copy);
            if (usesWriter) {
                Writer encoder = new OutputStreamWriter(copy, charset);
                writeText(encoder);
                encoder.flush();
            }
        } catch (IOException ex) {
            throw new UncheckedIOException(ex);
        }
        return copy.toByteArray();
    }

    private void writeText(Writer target) throws IOException {
        DataInputStream parts = new DataInputStream(encodedText.newInputStream());
        for (int i = 0; i < encodedParts; i++) {
            target.write(parts.readUTF());
        }
        target.write(text.toString());
    }

    /** Makes the calls that were held back. */
    void sendTo(TappedResponse response) throws IOException {
        RuntimeException failure = failure();
        try {
            if (failure != null) {
                throw failure;
            }
            if (usesStream) {
                bytes.writeTo(response.tappedStream());
            }
            if (usesWriter) {
                writeText(response.tappedWriter());
            }
        } finally {
            close();
        }
        if (flushed) {
            response.getResponse().flushBuffer();
        }
        if (ending != null) {
            ending.run();
        }
        lateCalls.forEach(Runnable::run);
    }

    void close() {
        bytes.close();
        encodedText.close();
    }

    /** What the client gets. */
    enum Sent {
        BODY,
        REDIRECT,
        ERROR_PAGE
    }
}
