package dev.bookend.lifecycle.internal.http;

import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.OutputStreamWriter;
import java.io.UncheckedIOException;
import java.io.Writer;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** What was written to a {@link HeldResponse}, and how it ended. Text goes back to the container as text. */
final class HeldBody extends OutputStream {

    /** Text is encoded in parts of this length, in a form of UTF-8 that keeps a surrogate pair that two parts share. */
    private static final int TEXT_PART = 2048;

    private final SpillBudget spill;

    private @Nullable SpillBuffer bytes;

    private @Nullable SpillBuffer encodedText;

    private int encodedParts;

    private @Nullable StringBuilder text;

    private long size;

    private long count;

    private boolean flushed;

    private boolean complete;

    private Sent sent = Sent.BODY;

    private BodyTap.@Nullable Ending ending;

    /** The calls that came after the end, of which the container may still accept some. */
    private final List<Runnable> lateCalls = new ArrayList<>(0);

    private @Nullable UncheckedIOException failure;

    HeldBody(SpillBudget spill) {
        this.spill = spill;
    }

    /** The length in the bytes that the client will get. */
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

    /** Why a part of it is missing, if one is. The code that was writing may have swallowed that. */
    @Nullable
    RuntimeException failure() {
        return failure;
    }

    /** Counts so many bytes, and returns where they go. */
    OutputStream bytes(int length) {
        if (ended()) {
            return OutputStream.nullOutputStream();
        }
        size += length;
        count += length;
        return this;
    }

    @Override
    public void write(int b) {
        try {
            bytes().write(b);
        } catch (UncheckedIOException ex) {
            throw failed(ex);
        }
    }

    @Override
    public void write(byte[] source, int offset, int length) {
        try {
            bytes().write(source, offset, length);
        } catch (UncheckedIOException ex) {
            throw failed(ex);
        }
    }

    private SpillBuffer bytes() {
        if (bytes == null) {
            bytes = new SpillBuffer(spill);
        }
        return bytes;
    }

    void append(CharSequence source, int start, int end, long encodedLength) throws IOException {
        if (ended()) {
            return;
        }
        size += encodedLength;
        count += end - start;
        if (text == null) {
            text = new StringBuilder(Math.min(TEXT_PART, Math.max(end - start, 256)));
        }
        for (int from = start; from < end; ) {
            if (text.length() == TEXT_PART) {
                encode(text);
            }
            int to = Math.min(end, from + TEXT_PART - text.length());
            text.append(source, from, to);
            from = to;
        }
    }

    private void encode(StringBuilder part) throws IOException {
        if (encodedText == null) {
            encodedText = new SpillBuffer(spill);
        }
        try {
            new DataOutputStream(encodedText).writeUTF(part.toString());
        } catch (UncheckedIOException ex) {
            throw failed(ex);
        }
        encodedParts++;
        part.setLength(0);
    }

    private UncheckedIOException failed(UncheckedIOException ex) {
        failure = ex;
        return ex;
    }

    @Override
    public void flush() {
        flushed |= !ended();
    }

    void end(BodyTap.Ending ending) {
        if (!ended()) {
            this.ending = ending;
            flushed = false;
        }
    }

    /** Ends it with an answer that the container makes. */
    void end(BodyTap.Ending ending, Sent instead) {
        sent = instead;
        end(ending);
    }

    Sent sent() {
        return sent;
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

    /** Writes the bytes that the client will get, and goes on holding them. */
    void copyTo(OutputStream out, String charset) throws IOException {
        if (bytes != null) {
            bytes.writeTo(out);
        }
        if (text != null) {
            Writer encoder = new OutputStreamWriter(out, charset);
            writeEncodedText(() -> encoder);
            encoder.append(text).flush();
        }
    }

    private void writeEncodedText(Supplier<Writer> target) throws IOException {
        if (encodedText != null) {
            DataInputStream parts = new DataInputStream(encodedText.newInputStream());
            for (int i = 0; i < encodedParts; i++) {
                target.get().write(parts.readUTF());
            }
        }
    }

    /** Makes the calls that were held back. */
    void sendTo(TappedResponse response) throws IOException {
        try {
            if (failure != null) {
                throw failure;
            }
            if (bytes != null) {
                bytes.writeTo(response.tappedStream());
            }
            writeEncodedText(response::tappedWriter);
        } finally {
            close();
        }
        if (text != null) {
            response.tappedWriter().write(text.toString());
        }
        if (flushed) {
            response.getResponse().flushBuffer();
        }
        if (ending != null) {
            ending.run();
        }
        lateCalls.forEach(Runnable::run);
    }

    @Override
    public void close() {
        if (bytes != null) {
            bytes.close();
        }
        if (encodedText != null) {
            encodedText.close();
        }
    }

    /** What the client gets. */
    enum Sent {
        BODY,
        REDIRECT,
        ERROR_PAGE
    }
}
