/** The application that every contender runs. It does not refer to Bookend, which most of them lack. */
@NullMarked
package dev.bookend.benchmark.app;

import org.jspecify.annotations.NullMarked;
