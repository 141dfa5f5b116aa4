/** An application whose one service call is mostly Hibernate's work. */
@NullMarked
package dev.bookend.benchmark.entities;

import org.jspecify.annotations.NullMarked;
