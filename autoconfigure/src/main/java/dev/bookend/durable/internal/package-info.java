/** The wiring of durable tasks. Neither it nor the packages below it are API. */
@NullMarked
package dev.bookend.durable.internal;

import org.jspecify.annotations.NullMarked;
