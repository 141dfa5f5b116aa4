/** One attempt at a task that a scheduler has claimed, and what follows from it. */
@NullMarked
package dev.bookend.durable.internal.run;

import org.jspecify.annotations.NullMarked;
