/** Databases, and the tables that Bookend's features keep in them. It knows no feature, and is not API. */
@NullMarked
package dev.bookend.internal.jdbc;

import org.jspecify.annotations.NullMarked;
