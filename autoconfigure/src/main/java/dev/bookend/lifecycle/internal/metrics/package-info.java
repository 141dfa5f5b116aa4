/** Meters, with and without Micrometer. Not for applications. */
@NullMarked
package dev.bookend.lifecycle.internal.metrics;

import org.jspecify.annotations.NullMarked;
