package dev.bookend.flash;

import java.util.List;

/**
 * Messages that wait until a page shows them. Inject it or take it as a handler argument; do not implement it.
 * Templates know it as {@code bookendFlash}.
 */
public interface Flash {

    /** Adds a message, which stays until it is taken or expires. */
    void add(String category, String text);

    /** Adds a {@code success} message, which is withdrawn if the request fails. */
    default void success(String text) {
        add("success", text);
    }

    /** Adds an {@code info} message. */
    default void info(String text) {
        add("info", text);
    }

    /** Adds a {@code warning} message. */
    default void warning(String text) {
        add("warning", text);
    }

    /** Adds an {@code error} message. That alone does not fail the request. */
    default void error(String text) {
        add("error", text);
    }

    /** Adds a message for this response only. */
    void now(String category, String text);

    /** Removes and returns all messages. It is for template engines that cannot call a varargs method. */
    default List<FlashMessage> take() {
        return take(new String[0]);
    }

    /** Removes and returns the messages of these categories, or all if none is given, this request's included. */
    List<FlashMessage> take(String... categories);

    /** Returns the messages and leaves them in place. */
    List<FlashMessage> peek();

    /**
     * Drops all messages, this request's included. Unlike {@link #take()}, it does so even if the response redirects.
     * A logout of your own needs it if it invalidates no session.
     */
    default void clear() {
        take();
    }

    /** Returns whether no message is waiting. */
    boolean isEmpty();
}
