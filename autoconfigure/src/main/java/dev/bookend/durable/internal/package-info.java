/** What the test support needs of durable tasks. It is not API. */
@NullMarked
package dev.bookend.durable.internal;

import org.jspecify.annotations.NullMarked;
