/** One database transaction per request. */
@NullMarked
package dev.bookend.transaction;

import org.jspecify.annotations.NullMarked;
