/** The life of a request and its one outcome. Every feature builds on this package, which knows none of them. */
@NullMarked
package dev.bookend.lifecycle;

import org.jspecify.annotations.NullMarked;
