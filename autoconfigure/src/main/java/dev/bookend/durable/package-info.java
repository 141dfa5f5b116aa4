/** Tasks that are stored with the data and survive the process. */
@NullMarked
package dev.bookend.durable;

import org.jspecify.annotations.NullMarked;
