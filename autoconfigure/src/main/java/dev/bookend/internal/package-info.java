/** Plumbing that knows no feature, and nothing else of Bookend. It is not API. */
@NullMarked
package dev.bookend.internal;

import org.jspecify.annotations.NullMarked;
