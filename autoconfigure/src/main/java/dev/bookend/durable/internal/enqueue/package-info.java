/** Stores and cancels tasks, in the caller's transaction if there is one. */
@NullMarked
package dev.bookend.durable.internal.enqueue;

import org.jspecify.annotations.NullMarked;
