/** Explains mistakes in {@code bookend.*} properties. */
@NullMarked
package dev.bookend.lifecycle.internal.config;

import org.jspecify.annotations.NullMarked;
