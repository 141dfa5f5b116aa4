package dev.bookend.inbox.internal;

import dev.bookend.internal.Sha256;
import java.nio.charset.StandardCharsets;
import org.springframework.util.Assert;

/** What tells one message from all others. */
public record MessageKey(String source, String messageId) {

    private static final int HASH_DIGITS = 32;

    public MessageKey {
        requireText(source, "source");
        requireText(messageId, "id");
    }

    private static void requireText(String text, String name) {
        Assert.hasText(text, () -> "The " + name + " of a message for the inbox must not be null or blank");
        // UTF-8 would put a question mark in the place of half a surrogate pair, so two messages could pass for one.
        Assert.isTrue(
                StandardCharsets.UTF_8.newEncoder().canEncode(text),
                () -> "The " + name + " of a message for the inbox is not valid Unicode: it has half a surrogate pair");
    }

    /**
     * Returns the id of the message's row. A hash fits any id into the column, and no collation takes two of them for
     * equal. It is stored, so the method must never change.
     */
    public String hash() {
        String text = source.getBytes(StandardCharsets.UTF_8).length + ":" + source + ":" + messageId;
        return Sha256.hex(text, HASH_DIGITS);
    }
}
