package dev.bookend.idempotency.internal.request;

import dev.bookend.internal.Sha256;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.security.DigestOutputStream;
import java.security.MessageDigest;
import java.util.HexFormat;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.springframework.core.io.InputStreamSource;

/**
 * A SHA-256 hash over a list of fields. Each field is hashed by itself first, so that no other list gives the same
 * bytes. The hashes are stored, so the method must never change.
 */
final class Digest {

    private static final int BYTES = 16;

    private final MessageDigest all = Sha256.newDigest();

    private final MessageDigest field = Sha256.newDigest();

    Digest add(@Nullable Object text) {
        all.update(field.digest(Objects.toString(text, "").getBytes(StandardCharsets.UTF_8)));
        return this;
    }

    void addBytes(InputStreamSource content) throws IOException {
        try (InputStream bytes = content.getInputStream()) {
            bytes.transferTo(new DigestOutputStream(OutputStream.nullOutputStream(), field));
        }
        all.update(field.digest());
    }

    byte[] bytes() {
        return all.digest();
    }

    /** Returns the first 128 bits of the hash. */
    String hex() {
        return HexFormat.of().formatHex(bytes(), 0, BYTES);
    }
}
