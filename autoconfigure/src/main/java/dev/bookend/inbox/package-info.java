/** An inbox, by which a webhook or a broker's message takes effect once, however often it is delivered. */
@NullMarked
package dev.bookend.inbox;

import org.jspecify.annotations.NullMarked;
