package dev.bookend.idempotency;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.security.DigestOutputStream;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The first 128 bits of a SHA-256 hash over a list of fields. Each field is hashed by itself first, so that no other
 * list gives the same bytes. What it returns is stored, so it must never change.
 */
final class Digest {

    private static final int BYTES = 16;

    private final MessageDigest all = sha256();

    private final MessageDigest field = sha256();

    Digest add(@Nullable Object text) {
        all.update(field.digest(Objects.toString(text, "").getBytes(StandardCharsets.UTF_8)));
        return this;
    }

    /** Adds a field of any length. */
    void addBytes(Content content) throws IOException {
        content.writeTo(new DigestOutputStream(OutputStream.nullOutputStream(), field));
        all.update(field.digest());
    }

    String hex() {
        return HexFormat.of().formatHex(all.digest(), 0, BYTES);
    }

    private static MessageDigest sha256() {
        try {
            return MessageDigest.getInstance("SHA-256");
        } catch (NoSuchAlgorithmException ex) {
            throw new IllegalStateException(ex);
        }
    }

    @FunctionalInterface
    interface Content {
        void writeTo(OutputStream out) throws IOException;
    }
}
