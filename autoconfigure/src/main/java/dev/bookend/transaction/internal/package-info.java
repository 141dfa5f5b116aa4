/** What the request transaction offers to the packages above it. Not for applications. */
@NullMarked
package dev.bookend.transaction.internal;

import org.jspecify.annotations.NullMarked;
