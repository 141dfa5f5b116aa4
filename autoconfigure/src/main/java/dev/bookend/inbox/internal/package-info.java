/** The inside of the inbox. Nothing here is API. */
@NullMarked
package dev.bookend.inbox.internal;

import org.jspecify.annotations.NullMarked;
