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
    void success(String text);

    /** Adds an {@code info} message. */
    void info(String text);

    /** Adds a {@code warning} message. */
    void warning(String text);

    /** Adds an {@code error} message. That alone does not fail the request. */
    void error(String text);

    /** Adds a message for this response only. */
    void now(String category, String text);

    /** Removes and returns the messages of these categories, or all if none is given, this request's included. */
    List<FlashMessage> take(String... categories);

    /** Returns the messages and leaves them in place. */
    List<FlashMessage> peek();

    /** Returns whether no message is waiting. */
    boolean isEmpty();
}
