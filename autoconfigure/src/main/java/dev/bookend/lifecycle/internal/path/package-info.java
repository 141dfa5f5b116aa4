/** Keeps the secrets in a request's path out of everything that Bookend shows. */
@NullMarked
package dev.bookend.lifecycle.internal.path;

import org.jspecify.annotations.NullMarked;
