/** Makes a durable task of each method that has {@code @DurableEventListener}. */
@NullMarked
package dev.bookend.durable.internal.event;

import org.jspecify.annotations.NullMarked;
