/** Makes Spring's cache annotations follow the request transaction. */
@NullMarked
package dev.bookend.transaction.internal.cache;

import org.jspecify.annotations.NullMarked;
