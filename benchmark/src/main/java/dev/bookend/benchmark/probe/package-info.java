/** Lets a driver read the counters of the JVM that it has started. */
@NullMarked
package dev.bookend.benchmark.probe;

import org.jspecify.annotations.NullMarked;
