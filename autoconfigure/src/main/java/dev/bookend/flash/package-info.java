/** Messages for the next page that a visitor sees. */
@NullMarked
package dev.bookend.flash;

import org.jspecify.annotations.NullMarked;
