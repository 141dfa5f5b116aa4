/** An application that stores and runs empty tasks. */
@NullMarked
package dev.bookend.benchmark.queue;

import org.jspecify.annotations.NullMarked;
