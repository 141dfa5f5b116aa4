/** An application whose request makes three service calls that write. */
@NullMarked
package dev.bookend.benchmark.checkout;

import org.jspecify.annotations.NullMarked;
