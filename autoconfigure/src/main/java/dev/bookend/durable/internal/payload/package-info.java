/** The JSON document that holds a task's payload and says where the task came from. */
@NullMarked
package dev.bookend.durable.internal.payload;

import org.jspecify.annotations.NullMarked;
