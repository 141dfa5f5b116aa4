/** Which handler gets which transaction. Not for applications. */
@NullMarked
package dev.bookend.transaction.internal.rules;

import org.jspecify.annotations.NullMarked;
