/** How a log line is written: its keys, the escaping of its values, its pattern and its JSON fields. */
@NullMarked
package dev.bookend.timing.internal.line;

import org.jspecify.annotations.NullMarked;
