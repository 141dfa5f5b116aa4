/** The benchmark command, and what it shares with the soak: starting a server and reading its counters. */
@NullMarked
package dev.bookend.benchmark;

import org.jspecify.annotations.NullMarked;
