package dev.bookend.flash.internal;

import java.util.List;

/**
 * What one request did with flash messages. It is the request's state of this type, which is absent if the request
 * neither brought a message nor used {@code Flash}, and it can still be read when the request is over.
 */
public interface FlashReport {

    /** The {@code FlashMessage}s that this request added and left for a later one. */
    List<Object> stored();

    /** The {@code FlashMessage}s that went out with the response. */
    List<Object> shown();
}
