/** The soak command: its clients, and the audit of what the server did. */
@NullMarked
package dev.bookend.benchmark.soak;

import org.jspecify.annotations.NullMarked;
