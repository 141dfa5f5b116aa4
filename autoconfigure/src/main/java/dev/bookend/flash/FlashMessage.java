package dev.bookend.flash;

/**
 * A message for a visitor.
 *
 * @param category what kind of message it is, such as {@code success}
 * @param text plain text, neither markup nor a message key
 */
public record FlashMessage(String category, String text) {}
