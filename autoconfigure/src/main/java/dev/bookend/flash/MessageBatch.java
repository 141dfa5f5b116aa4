package dev.bookend.flash;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The messages that one request left. Both stores write it as {@code sequence.expiry.category.text.category.text...},
 * with categories and texts in Base64url, so that it is plain ASCII to any cookie jar or session back end.
 *
 * @param sequence one more than that of the last batch that the request saw, since two servers' clocks give no order
 * @param expiresAt in milliseconds since the epoch
 * @param messages empty for a stored value that could not be read
 * @param attribute its name in the session; {@code null} if it is in the cookie, or not stored yet
 */
record MessageBatch(
        long sequence,
        long expiresAt,
        List<FlashMessage> messages,
        @Nullable String attribute) {

    static MessageBatch unreadable(@Nullable String attribute) {
        return new MessageBatch(0, 0, List.of(), attribute);
    }

    static MessageBatch decode(String text, @Nullable String attribute) {
        String[] fields = text.split("\\.", -1);
        if (fields.length % 2 != 0) {
            return unreadable(attribute);
        }
        try {
            List<FlashMessage> messages = new ArrayList<>();
            for (int i = 2; i < fields.length; i += 2) {
                messages.add(new FlashMessage(fromBase64(fields[i]), fromBase64(fields[i + 1])));
            }
            return new MessageBatch(Long.parseLong(fields[0]), Long.parseLong(fields[1]), messages, attribute);
        } catch (IllegalArgumentException ex) {
            return unreadable(attribute);
        }
    }

    String encode() {
        StringBuilder text = new StringBuilder().append(sequence).append('.').append(expiresAt);
        for (FlashMessage message : messages) {
            text.append('.').append(toBase64(message.category())).append('.').append(toBase64(message.text()));
        }
        return text.toString();
    }

    boolean inSession() {
        return attribute != null;
    }

    MessageBatch withMessages(List<FlashMessage> messages) {
        return new MessageBatch(sequence, expiresAt, messages, attribute);
    }

    MessageBatch withAttribute(String attribute) {
        return new MessageBatch(sequence, expiresAt, messages, attribute);
    }

    private static String toBase64(String text) {
        return Base64.getUrlEncoder().withoutPadding().encodeToString(text.getBytes(UTF_8));
    }

    private static String fromBase64(String field) {
        return new String(Base64.getUrlDecoder().decode(field), UTF_8);
    }
}
