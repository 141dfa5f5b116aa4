package dev.bookend.lifecycle.internal.http;

import java.io.IOException;
import java.io.PrintWriter;
import java.nio.CharBuffer;

/** A response's writer, with a {@link BodyTap} in front. It has no buffer and takes no lock of its own. */
final class TappedWriter extends PrintWriter {

    private static final int ASCII = 0x80;

    /** The longest text that is checked for ASCII. A longer one is not worth reading twice. */
    private static final int SHORT = 256;

    private final PrintWriter target;

    private final BodyTap tap;

    /** A reused buffer, since a template writes the text that it escapes one character at a time. */
    private final CharBuffer oneChar = CharBuffer.allocate(1);

    TappedWriter(PrintWriter target, BodyTap tap) {
        super(target);
        this.target = target;
        this.tap = tap;
    }

    PrintWriter target() {
        return target;
    }

    @Override
    public void write(int c) {
        if (tap.ignoresChars() || ((char) c < ASCII && tap.passesAscii(1)) || passes(oneChar.put(0, (char) c), 0, 1)) {
            target.write(c);
        }
    }

    @Override
    public void write(char[] chars, int offset, int length) {
        if (tap.ignoresChars() || passes(CharBuffer.wrap(chars), offset, offset + length)) {
            target.write(chars, offset, length);
        }
    }

    @Override
    public void write(String text, int offset, int length) {
        if (tap.ignoresChars()
                || (isShortAscii(text, offset, length) && tap.passesAscii(length))
                || passes(text, offset, offset + length)) {
            target.write(text, offset, length);
        }
    }

    /** Writes the line's end through the tap, which the inherited method would go past. */
    @Override
    public void println() {
        write(System.lineSeparator());
    }

    @Override
    public void flush() {
        if (mayFlush()) {
            target.flush();
        }
    }

    /** Asks the tap first, since this method flushes and so can commit. */
    @Override
    public boolean checkError() {
        return mayFlush() && target.checkError();
    }

    @Override
    public void close() {
        try {
            if (tap.allowClose(target::close)) {
                target.close();
            }
        } catch (IOException ex) {
            tap.failed(ex);
        }
    }

    private static boolean isShortAscii(String text, int offset, int length) {
        if (length > SHORT) {
            return false;
        }
        int bits = 0;
        for (int i = 0; i < length; i++) {
            bits |= text.charAt(offset + i);
        }
        return bits < ASCII;
    }

    private boolean passes(CharSequence text, int start, int end) {
        try {
            return !tap.divertChars(text, start, end);
        } catch (IOException ex) {
            tap.failed(ex);
            return true;
        }
    }

    private boolean mayFlush() {
        try {
            return tap.allowFlush();
        } catch (IOException ex) {
            tap.failed(ex);
            return true;
        }
    }
}
