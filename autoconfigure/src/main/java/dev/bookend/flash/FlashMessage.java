package dev.bookend.flash;

import org.springframework.util.Assert;

/**
 * A message for a visitor.
 *
 * @param category what kind of message it is, such as {@code success}
 * @param text plain text, neither markup nor a message key
 */
public record FlashMessage(String category, String text) {

    /** Refuses a blank category and a {@code null} text. */
    public FlashMessage {
        Assert.hasText(category, "A flash message needs a category, such as \"info\"");
        Assert.notNull(text, "A flash message needs a text, but it was null");
    }
}
