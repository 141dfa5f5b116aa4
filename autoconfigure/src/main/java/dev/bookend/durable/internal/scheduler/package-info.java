/** What claims the tasks that are due: Bookend's scheduler, the application's, or a test. */
@NullMarked
package dev.bookend.durable.internal.scheduler;

import org.jspecify.annotations.NullMarked;
