/** One log line per request, spans and timing headers. */
@NullMarked
package dev.bookend.timing;

import org.jspecify.annotations.NullMarked;
