package dev.bookend.lifecycle.internal.http;

import java.nio.charset.Charset;
import org.jspecify.annotations.Nullable;

/** How many bytes text takes in a charset, without encoding it. */
enum ByteWidth {
    ONE,
    UTF_8,
    /** An estimate, which for the East Asian charsets errs on the high side. */
    TWO;

    static ByteWidth of(@Nullable String charset) {
        if ("UTF-8".equalsIgnoreCase(charset)) {
            return UTF_8;
        }
        if (charset == null || charset.equalsIgnoreCase("ISO-8859-1")) {
            return ONE;
        }
        Charset known = Charset.forName(charset);
        if (known.name().equals("UTF-8")) {
            return UTF_8;
        }
        return known.newEncoder().maxBytesPerChar() > 1 ? TWO : ONE;
    }

    boolean exact() {
        return this != TWO;
    }

    long length(CharSequence text, int start, int end) {
        long bytes = (long) end - start;
        if (this != UTF_8) {
            return this == ONE ? bytes : 2 * bytes;
        }
        for (int i = start; i < end; i++) {
            char c = text.charAt(i);
            if (c >= 0x80) {
                // Each half of a surrogate pair counts two of its four bytes.
                bytes += c < 0x800 || Character.isSurrogate(c) ? 1 : 2;
            }
        }
        return bytes;
    }
}
