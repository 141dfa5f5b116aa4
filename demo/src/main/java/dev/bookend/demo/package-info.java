/** A small box office that uses all five of Bookend's features. */
@NullMarked
package dev.bookend.demo;

import org.jspecify.annotations.NullMarked;
