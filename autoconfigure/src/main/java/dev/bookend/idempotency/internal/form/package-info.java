/** Puts an idempotency key into each form. It is not API. */
@NullMarked
package dev.bookend.idempotency.internal.form;

import org.jspecify.annotations.NullMarked;
