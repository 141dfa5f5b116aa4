/** Keeps springdoc's document true to what Bookend does with a request. There is nothing here to call. */
@NullMarked
package dev.bookend.openapi;

import org.jspecify.annotations.NullMarked;
