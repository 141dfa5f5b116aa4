/** What other packages know of idempotency keys. Not for applications: it may change in any release. */
@NullMarked
package dev.bookend.idempotency.internal;

import org.jspecify.annotations.NullMarked;
