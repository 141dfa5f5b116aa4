package dev.bookend.idempotency.internal.request;

import dev.bookend.internal.Sha256;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.Reader;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.StandardCharsets;
import java.security.MessageDigest;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.core.io.InputStreamSource;

/**
 * Hashes a JSON document so that white space, escapes and the order of an object's members do not count. It holds only
 * hashes, and only those of the members of objects that are open. It uses no JSON library, since the hash is stored and
 * must be the same whichever the application has.
 */
final class JsonDigest {

    private static final int MAX_DEPTH = 200;

    private static final int MAX_OPEN_MEMBERS = 10_000;

    private static final int END = -1;

    private final Reader text;

    private final char[] buffer = new char[2048];

    private int position;

    private int length;

    private int openMembers;

    private JsonDigest(InputStream utf8) {
        this.text = new InputStreamReader(utf8, StandardCharsets.UTF_8.newDecoder());
    }

    /** Returns {@code null} if the bytes are not JSON in UTF-8, or are past a limit. */
    static @Nullable String of(InputStreamSource content) throws IOException {
        MessageDigest digest = Sha256.newDigest();
        try (InputStream utf8 = content.getInputStream()) {
            JsonDigest json = new JsonDigest(utf8);
            json.value(digest, 0);
            require(json.nextToken() == END);
            return HexFormat.of().formatHex(digest.digest());
        } catch (Unsuitable | CharacterCodingException ex) {
            return null;
        }
    }

    private void value(MessageDigest out, int depth) throws IOException {
        require(depth <= MAX_DEPTH);
        if (skip('{')) {
            object(out, depth);
        } else if (skip('[')) {
            array(out, depth);
        } else if (skip('"')) {
            string(out);
        } else {
            literal(out);
        }
    }

    private void object(MessageDigest out, int depth) throws IOException {
        List<Member> members = new ArrayList<>();
        MessageDigest part = Sha256.newDigest();
        while (!skip('}')) {
            openMembers++;
            require(openMembers <= MAX_OPEN_MEMBERS && (members.isEmpty() || skip(',')) && skip('"'));
            string(part);
            byte[] name = part.digest();
            require(skip(':'));
            value(part, depth + 1);
            members.add(new Member(name, part.digest()));
        }
        openMembers -= members.size();
        // The sort is stable. Members of one name keep their order, since parsers let the last of them win.
        members.sort(Comparator.comparing(member -> member.name, Arrays::compareUnsigned));
        out.update((byte) '{');
        for (Member member : members) {
            out.update((byte) ':');
            out.update(member.name);
            out.update(member.value);
        }
        out.update((byte) '}');
    }

    private void array(MessageDigest out, int depth) throws IOException {
        out.update((byte) '[');
        for (boolean first = true; !skip(']'); first = false) {
            require(first || skip(','));
            value(out, depth + 1);
        }
        out.update((byte) ']');
    }

    /** Writes a quote, then each UTF-16 unit after a zero byte, and then a quote. */
    private void string(MessageDigest out) throws IOException {
        out.update((byte) '"');
        for (int next = read(); next != '"'; next = read()) {
            require(next >= ' ');
            int unit = next == '\\' ? escaped() : next;
            out.update((byte) 0);
            out.update((byte) (unit >> 8));
            out.update((byte) unit);
        }
        out.update((byte) '"');
    }

    private int escaped() throws IOException {
        int letter = read();
        if (letter != 'u') {
            int index = "\"\\/bfnrt".indexOf(letter);
            require(index >= 0);
            return "\"\\/\b\f\n\r\t".charAt(index);
        }
        int unit = 0;
        for (int i = 0; i < 4; i++) {
            int digit = read();
            require(HexFormat.isHexDigit(digit));
            unit = unit << 4 | HexFormat.fromHexDigit(digit);
        }
        return unit;
    }

    /** A number counts as it is written, since 1.0 and 1.00 are different as a {@code BigDecimal}. */
    private void literal(MessageDigest out) throws IOException {
        require(isInLiteral(peek()));
        while (isInLiteral(peek())) {
            out.update((byte) read());
        }
        out.update((byte) ',');
    }

    private static boolean isInLiteral(int next) {
        return next == '-' || next == '+' || next == '.' || (next < 128 && Character.isLetterOrDigit(next));
    }

    private boolean skip(char token) throws IOException {
        boolean found = nextToken() == token;
        position += found ? 1 : 0;
        return found;
    }

    private int nextToken() throws IOException {
        while (" \t\r\n".indexOf(peek()) >= 0) {
            position++;
        }
        return peek();
    }

    private int read() throws IOException {
        int next = peek();
        require(next != END);
        position++;
        return next;
    }

    private int peek() throws IOException {
        if (position == length) {
            position = 0;
            length = text.read(buffer);
        }
        return length < 0 ? END : buffer[position];
    }

    private static void require(boolean condition) throws Unsuitable {
        if (!condition) {
            throw new Unsuitable();
        }
    }

    @SuppressWarnings("ArrayRecordComponent") // The record is private, and never compared.
    private record Member(byte[] name, byte[] value) {}

    private static final class Unsuitable extends IOException {

        private static final long serialVersionUID = 1L;
    }
}
