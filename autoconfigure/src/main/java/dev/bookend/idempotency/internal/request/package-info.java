/** Recognizes a repeated request, and answers it. Start at {@code KeyedRequest}. It is not API. */
@NullMarked
package dev.bookend.idempotency.internal.request;

import org.jspecify.annotations.NullMarked;
