/** Repairs cookies that browsers would reject, and sets their SameSite. */
@NullMarked
package dev.bookend.cookie;

import org.jspecify.annotations.NullMarked;
