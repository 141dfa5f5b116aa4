/** The table of idempotency keys, and the format of its rows. It is not API. */
@NullMarked
package dev.bookend.idempotency.internal.store;

import org.jspecify.annotations.NullMarked;
