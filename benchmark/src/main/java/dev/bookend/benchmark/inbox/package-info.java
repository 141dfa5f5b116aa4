/** An application that delivers messages to an inbox of a given size. */
@NullMarked
package dev.bookend.benchmark.inbox;

import org.jspecify.annotations.NullMarked;
