/** Idempotency keys, which are stored in the request's own transaction. */
@NullMarked
package dev.bookend.idempotency;

import org.jspecify.annotations.NullMarked;
