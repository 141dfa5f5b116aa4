/** An order service, once with Bookend and once as a team would write it by hand. */
@NullMarked
package dev.bookend.benchmark.shop;

import org.jspecify.annotations.NullMarked;
