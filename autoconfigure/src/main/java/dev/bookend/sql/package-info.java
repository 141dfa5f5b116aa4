/** The SQL of each request: how many statements, how long they took, and which one is repeated. */
@NullMarked
package dev.bookend.sql;

import org.jspecify.annotations.NullMarked;
