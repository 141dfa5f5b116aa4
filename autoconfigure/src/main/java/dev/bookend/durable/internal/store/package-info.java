/** The table of tasks: where it is, what its ids mean, and the statements on it. */
@NullMarked
package dev.bookend.durable.internal.store;

import org.jspecify.annotations.NullMarked;
