package dev.bookend.flash;

import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;

/** The value of the cookie: {@code 1~batch~batch...~signature}. The signature also covers the cookie's name. */
record FlashCookie(String name, CookieSigner signer) {

    private static final String VERSION = "1~";

    /** The signature takes a tilde and 32 bytes in Base64. */
    private static final int SIGNATURE_LENGTH = 44;

    String encode(List<MessageBatch> batches) {
        String content = content(batches);
        return content + "~" + signer.sign(name + "=" + content);
    }

    /** Returns the size of the cookie's name, equals sign and value. */
    int size(List<MessageBatch> batches) {
        return name.length() + 1 + content(batches).length() + SIGNATURE_LENGTH;
    }

    /** Checks the signature, and only then decodes the batches. */
    List<MessageBatch> decode(String value) {
        int end = value.lastIndexOf('~');
        if (end < VERSION.length()
                || !signer.verifies(name + "=" + value.substring(0, end), value.substring(end + 1))) {
            return List.of(MessageBatch.unreadable(null));
        }
        if (!value.startsWith(VERSION)) {
            // A cookie of another version waits for a server that can read it, as in a rolling upgrade.
            return List.of();
        }
        return Arrays.stream(value.substring(VERSION.length(), end).split("~"))
                .map(text -> MessageBatch.decode(text, null))
                .toList();
    }

    private static String content(List<MessageBatch> batches) {
        return batches.stream().map(MessageBatch::encode).collect(Collectors.joining("~", VERSION, ""));
    }
}
