package dev.bookend.lifecycle.internal.http;

import java.io.IOException;
import java.io.OutputStream;
import org.jspecify.annotations.Nullable;

/** Is asked before anything passes through a {@link TappedOutputStream} or a {@link TappedWriter}. */
interface BodyTap {

    /** Returns where these bytes go instead, or {@code null} to let them pass. */
    @Nullable
    OutputStream divertBytes(int length) throws IOException;

    /** Returns where the bytes of a {@code ByteBuffer} go instead, or {@code null} to let them pass. */
    default @Nullable OutputStream divertBuffer(int length) throws IOException {
        return divertBytes(length);
    }

    /** The bytes that the stream's {@code print} makes of this text. */
    byte[] printed(String text) throws IOException;

    /** Whether {@link #divertChars} need not be asked. A template makes thousands of small writes. */
    boolean ignoresChars();

    /** Whether so many characters of ASCII pass. If not, {@link #divertChars} is asked about them. */
    default boolean passesAscii(int length) {
        return false;
    }

    /** Returns {@code true} if the tap has taken these characters, and {@code false} to let them pass. */
    boolean divertChars(CharSequence text, int start, int end) throws IOException;

    /** Whether a flush may pass. */
    boolean allowFlush() throws IOException;

    /** Whether a close may pass. If not, the tap may run it later. */
    boolean allowClose(Ending close) throws IOException;

    /** Hears that the connection refused a write. */
    default void failed(IOException failure) {}

    /** A call that ends a response. */
    @FunctionalInterface
    interface Ending {
        void run() throws IOException;
    }
}
